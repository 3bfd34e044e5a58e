#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace postingd {

// HOST:PORT or unix:PATH.
class ListenAddress {
 public:
  // Also fails if the address is in use or cannot be bound. gRPC would take over a live Unix
  // socket, or settle for some of a name's addresses. `flag` is where the text came from.
  static absl::StatusOr<ListenAddress> Check(const std::string& text, const std::string& flag);

  // Whether only this machine can connect.
  bool is_local() const { return is_local_; }

  // The address for clients, given the port that was bound.
  std::string WithPort(int port) const;

 private:
  std::string text_;
  bool is_local_ = true;
};

}  // namespace postingd
