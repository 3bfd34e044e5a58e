#pragma once

#include "server/rpc/transport/listener.h"

namespace postingd {

// Starts an HTTP/1.1 server for one small page, which `page` renders and `path` names. Each
// connection carries one request. The server reads a request only after all of it has arrived, so
// slow and idle clients delay no one, as they would in a server with a thread for each client.
absl::StatusOr<std::unique_ptr<Listener>> StartHttpServer(ListenAddress address, std::string path,
                                                          std::string content_type,
                                                          std::function<std::string()> page);

}  // namespace postingd
