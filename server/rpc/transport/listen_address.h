#pragma once

#include <sys/socket.h>

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/runtime/descriptor.h"

namespace postingd {

// What 0.0.0.0 and [::] stand for.
enum class Wildcard : uint8_t { kItsOwnFamily, kBothFamilies };

// HOST:PORT or unix:PATH. As in gRPC's clients, PATH may have escapes such as %20.
class ListenAddress {
 public:
  // Also fails if the address is in use or cannot be bound. `flag` is where the text came from.
  static absl::StatusOr<ListenAddress> Check(const std::string& text, const std::string& flag,
                                             Wildcard wildcard);

  // Whether only this machine can connect.
  bool is_local() const { return is_local_; }

  // A socket for each of the host's addresses that can be bound. A Unix socket replaces a stale
  // one, and gets `mode` if there is one.
  absl::StatusOr<std::vector<Descriptor>> Listen(std::optional<mode_t> mode);

  // The address for clients. After Listen it has the real port, if 0 was asked for.
  const std::string& text() const { return text_; }

  // Empty unless it is a Unix socket.
  const std::string& path() const { return path_; }

 private:
  absl::Status CheckTcp();
  absl::Status CheckUnix();
  absl::StatusOr<std::vector<Descriptor>> ListenOnTcp();
  absl::StatusOr<std::vector<Descriptor>> ListenOnUnix(std::optional<mode_t> mode) const;

  std::string text_, context_, path_;
  std::vector<sockaddr_storage> hosts_;
  Wildcard wildcard_ = {};
  bool is_local_ = true;
};

}  // namespace postingd
