#include "server/rpc/listen_address.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstring>
#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

constexpr std::string_view kUnixScheme = "unix:";
constexpr char kInUse[] = "it is already in use; stop what is there, or choose another";

bool IsLoopback(const sockaddr* address) {
  if (address->sa_family == AF_INET) {
    return ntohl(reinterpret_cast<const sockaddr_in*>(address)->sin_addr.s_addr) >> 24 == 127;
  }
  const in6_addr& host = reinterpret_cast<const sockaddr_in6*>(address)->sin6_addr;
  return IN6_IS_ADDR_LOOPBACK(&host) || (IN6_IS_ADDR_V4MAPPED(&host) && host.s6_addr[12] == 127);
}

// Returns 0 or the errno. The socket never listens.
int TryToBind(const addrinfo& address) {
  const int descriptor = socket(address.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (descriptor < 0) return errno;
  const absl::Cleanup closer = [descriptor] { close(descriptor); };
  const int on = 1;
  setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  return bind(descriptor, address.ai_addr, address.ai_addrlen) == 0 ? 0 : errno;
}

// Returns whether every address of the host is loopback.
absl::StatusOr<bool> CheckTcp(const std::string& text) {
  const size_t colon = text.rfind(':');
  const char* end = text.data() + text.size();
  uint16_t port = 0;
  const std::from_chars_result parsed = std::from_chars(text.data() + (colon + 1), end, port);
  if (colon == std::string::npos || colon == 0 || parsed.ec != std::errc() || parsed.ptr != end) {
    return InvalidArgument("write HOST:PORT, with a port from 0 to 65535, or unix:PATH");
  }
  std::string host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), &text[colon + 1], &hints, &found)) {
    return InvalidArgument("{}", gai_strerror(error));
  }
  const absl::Cleanup freer = [found] { freeaddrinfo(found); };
  bool local = true, usable = false;
  int error = 0;
  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    local &= IsLoopback(address->ai_addr);
    error = TryToBind(*address);
    if (error == EADDRINUSE) return InvalidArgument(kInUse);
    usable |= error == 0;
  }
  if (!usable) return InvalidArgument("{}", std::strerror(error));
  return local;
}

absl::Status CheckUnix(std::string path) {
  if (path.starts_with("///")) path.erase(0, 2);
  sockaddr_un address = {.sun_family = AF_UNIX};
  if (path.empty() || path.size() >= sizeof address.sun_path) {
    return InvalidArgument("a socket's path takes 1 to {} bytes", sizeof address.sun_path - 1);
  }
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored)) {
    const std::string folder = std::filesystem::absolute(path).parent_path();
    if (access(folder.c_str(), W_OK) == 0) return absl::OkStatus();
    return InvalidArgument("{}: {}", Printable(folder), std::strerror(errno));
  }
  if (!std::filesystem::is_socket(path, ignored)) return InvalidArgument("a file has that name");
  path.copy(address.sun_path, path.size());
  const int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  const absl::Cleanup closer = [descriptor] { close(descriptor); };
  const bool stale =
      connect(descriptor, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 &&
      errno == ECONNREFUSED;
  return stale ? absl::OkStatus() : InvalidArgument(kInUse);
}

}  // namespace

absl::StatusOr<ListenAddress> ListenAddress::Check(const std::string& text,
                                                   const std::string& flag) {
  ListenAddress address;
  address.text_ = text;
  absl::Status status;
  if (text.starts_with(kUnixScheme)) {
    status = CheckUnix(text.substr(kUnixScheme.size()));
  } else {
    const absl::StatusOr<bool> local = CheckTcp(text);
    status = local.status();
    address.is_local_ = local.value_or(false);
  }
  if (!status.ok())
    return WithContext(fmt::format("cannot listen on {} ({})", Printable(text), flag), status);
  return address;
}

std::string ListenAddress::WithPort(int port) const {
  if (text_.starts_with(kUnixScheme)) return text_;
  return text_.substr(0, text_.rfind(':') + 1) + std::to_string(port);
}

}  // namespace postingd
