#pragma once

#include <sys/socket.h>

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/runtime/descriptor.h"

namespace postingd {

// Says whether 0.0.0.0 and [::] each cover only their own IP version, or both IPv4 and IPv6.
enum class Wildcard : uint8_t { kItsOwnFamily, kBothFamilies };

// An address to listen on: HOST:PORT or unix:PATH. As in gRPC's clients, PATH may have escapes such
// as %20.
class ListenAddress {
 public:
  // Parses `text`. Fails if the address is malformed, is in use or cannot be bound. Errors name
  // `flag`, the command-line flag that gave the text.
  static absl::StatusOr<ListenAddress> Check(const std::string& text, const std::string& flag,
                                             Wildcard wildcard);

  // Returns true if only this machine can connect.
  bool is_local() const { return is_local_; }

  // Returns a listening socket for each of the host's addresses that can be bound. A Unix socket
  // replaces a stale socket file, and gets the permissions in `mode` if `mode` is set.
  absl::StatusOr<std::vector<Descriptor>> Listen(std::optional<mode_t> mode);

  // Returns the address for clients. After Listen, it has the real port if port 0 was requested.
  const std::string& text() const { return text_; }

  // Returns the path of a Unix socket, or an empty string for a TCP address.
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
