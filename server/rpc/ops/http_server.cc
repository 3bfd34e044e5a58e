#include "server/rpc/ops/http_server.h"

#include <poll.h>

#include <array>

#include "common/status.h"

namespace postingd {
namespace {

// Its clients share a few of the descriptors that are kept from gRPC's.
constexpr int kMaxWaitingClients = 16;

bool IsWholeRequest(std::string_view start) {
  return start.find("\n\r\n") != start.npos || start.find("\n\n") != start.npos;
}

// The socket's buffer takes an ordinary page at once. A larger one gets a moment.
void SendAll(const Descriptor& connection, std::string_view bytes) {
  const int room = static_cast<int>(std::max<size_t>(bytes.size(), 64 << 10));
  setsockopt(connection.get(), SOL_SOCKET, SO_SNDBUF, &room, sizeof room);
  pollfd writable = {connection.get(), POLLOUT};
  for (int waits = 0; !bytes.empty() && waits < 10; ++waits) {
    if (poll(&writable, 1, 100) != 1) continue;
    const ssize_t sent = send(connection.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0) return;
    bytes.remove_prefix(sent);
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> StartHttpServer(ListenAddress address, std::string path,
                                                          std::string content_type,
                                                          std::function<std::string()> page) {
  auto answer = [path = std::move(path), content_type = std::move(content_type),
                 page = std::move(page)](const Descriptor& connection) {
    std::array<char, Listener::kMaxPeekBytes> bytes;
    const ssize_t size = recv(connection.get(), bytes.data(), bytes.size(), 0);
    const std::string_view request(bytes.data(), std::max<ssize_t>(size, 0));
    const std::string_view method = request.substr(0, request.find(' '));
    std::string_view target = request.substr(std::min(method.size() + 1, request.size()));
    target = target.substr(0, target.find_first_of(" ?"));
    if (target.ends_with('/')) target.remove_suffix(1);
    // A proxy may send the whole URL.
    const bool found = target == path || (target.starts_with("http://") && target.ends_with(path));
    const bool reads = method == "GET" || method == "HEAD";
    const std::string body = found && reads ? page() : fmt::format("GET {}\n", path);
    SendAll(
        connection,
        fmt::format("HTTP/1.1 {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nAllow: GET, HEAD\r\n"
                    "Connection: close\r\n\r\n{}",
                    !found  ? "404 Not Found"
                    : reads ? "200 OK"
                            : "405 Method Not Allowed",
                    content_type, body.size(), method == "HEAD" ? "" : body));
  };
  return Listener::Open(std::move(address),
                        {.take = std::move(answer),
                         .is_ready = IsWholeRequest,
                         .descriptors = ConnectionDescriptorLimit() + kMaxWaitingClients + 1,
                         .max_silent = kMaxWaitingClients,
                         .patience = std::chrono::seconds(10)});
}

}  // namespace postingd
