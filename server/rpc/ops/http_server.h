#pragma once

#include "server/rpc/transport/listener.h"

namespace postingd {

// Serves one small page over HTTP/1.1, a request a connection. A request is read only once it is
// whole, so slow and idle clients hold up no one, as they do in a server with a thread for each.
absl::StatusOr<std::unique_ptr<Listener>> StartHttpServer(ListenAddress address, std::string path,
                                                          std::string content_type,
                                                          std::function<std::string()> page);

}  // namespace postingd
