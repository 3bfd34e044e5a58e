#include "server/rpc/transport/listen_address.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <climits>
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

// Both kinds of address keep it in the same place.
in_port_t& PortOf(sockaddr_storage& address) {
  return reinterpret_cast<sockaddr_in&>(address).sin_port;
}

// Null, with errno set, if it cannot be bound.
Descriptor Bind(const sockaddr_storage& address, bool only_ipv6 = false) {
  Descriptor bound(socket(address.ss_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (!bound) return bound;
  // Connections inherit these.
  const int on = 1, only = only_ipv6 ? 1 : 0;
  setsockopt(bound.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  setsockopt(bound.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  setsockopt(bound.get(), IPPROTO_IPV6, IPV6_V6ONLY, &only, sizeof only);
  if (bind(bound.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0)
    return bound;
  const int error = errno;
  bound = {};
  errno = error;
  return bound;
}

Descriptor BindHost(sockaddr_storage address, Wildcard meaning) {
  const bool wildcard =
      address.ss_family == AF_INET
          ? reinterpret_cast<sockaddr_in&>(address).sin_addr.s_addr == INADDR_ANY
          : IN6_IS_ADDR_UNSPECIFIED(&reinterpret_cast<sockaddr_in6&>(address).sin6_addr);
  if (!wildcard || meaning == Wildcard::kItsOwnFamily) return Bind(address, /*only_ipv6=*/wildcard);
  sockaddr_storage any = {AF_INET6};
  PortOf(any) = PortOf(address);
  if (Descriptor bound = Bind(any); bound || errno == EADDRINUSE) return bound;
  any.ss_family = AF_INET;
  return Bind(any);
}

sockaddr_un UnixAddress(const std::string& path) {
  sockaddr_un address = {.sun_family = AF_UNIX};
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  return address;
}

std::string PercentDecoded(std::string_view text) {
  std::string decoded;
  while (!text.empty()) {
    uint8_t byte = 0;
    const bool escape = text.size() >= 3 && text[0] == '%' &&
                        std::from_chars(&text[1], &text[2] + 1, byte, 16).ptr == &text[2] + 1;
    decoded += escape ? static_cast<char>(byte) : text[0];
    text.remove_prefix(escape ? 3 : 1);
  }
  return decoded;
}

absl::Status SocketError() {
  return InvalidArgument("{}", errno == EADDRINUSE ? kInUse : std::strerror(errno));
}

}  // namespace

absl::Status ListenAddress::CheckTcp() {
  const std::string& text = text_;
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
  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    is_local_ &= IsLoopback(address->ai_addr);
    sockaddr_storage one = {};
    std::memcpy(&one, address->ai_addr, address->ai_addrlen);
    const auto same = [&](const sockaddr_storage& other) {
      return std::memcmp(&one, &other, sizeof one) == 0;
    };
    if (std::ranges::none_of(hosts_, same)) hosts_.push_back(one);
  }
  absl::Status outcome;
  bool usable = false;
  for (const sockaddr_storage& one : hosts_) {
    if (BindHost(one, wildcard_)) {
      usable = true;
      continue;
    }
    if (errno == EADDRINUSE) return SocketError();
    outcome = SocketError();
  }
  return usable ? absl::OkStatus() : outcome;
}

absl::Status ListenAddress::CheckUnix() {
  path_ = PercentDecoded(text_.substr(kUnixScheme.size()));
  if (path_.starts_with("///")) path_.erase(0, 2);
  const sockaddr_un address = UnixAddress(path_);
  if (path_.empty() || path_.size() >= sizeof address.sun_path) {
    return InvalidArgument("a socket's path takes 1 to {} bytes", sizeof address.sun_path - 1);
  }
  std::error_code ignored;
  if (!std::filesystem::exists(path_, ignored)) {
    const std::string folder = std::filesystem::absolute(path_).parent_path();
    if (access(folder.c_str(), W_OK) == 0) return absl::OkStatus();
    return InvalidArgument("{}: {}", Printable(folder), std::strerror(errno));
  }
  if (!std::filesystem::is_socket(path_, ignored)) return InvalidArgument("a file has that name");
  const Descriptor probe(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  const bool stale =
      connect(probe.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 &&
      errno == ECONNREFUSED;
  return stale ? absl::OkStatus() : InvalidArgument(kInUse);
}

absl::StatusOr<ListenAddress> ListenAddress::Check(const std::string& text, const std::string& flag,
                                                   Wildcard wildcard) {
  ListenAddress address;
  address.wildcard_ = wildcard;
  address.text_ = text;
  address.context_ = fmt::format("cannot listen on {} ({})", Printable(text), flag);
  POSTINGD_RETURN_IF_ERROR(WithContext(
      address.context_, text.starts_with(kUnixScheme) ? address.CheckUnix() : address.CheckTcp()));
  return address;
}

absl::StatusOr<std::vector<Descriptor>> ListenAddress::Listen(std::optional<mode_t> mode) {
  auto sockets = path_.empty() ? ListenOnTcp() : ListenOnUnix(mode);
  if (!sockets.ok()) return WithContext(context_, sockets.status());
  return sockets;
}

absl::StatusOr<std::vector<Descriptor>> ListenAddress::ListenOnTcp() {
  std::vector<Descriptor> sockets;
  in_port_t port = PortOf(hosts_.front());
  absl::Status failure;
  for (sockaddr_storage host : hosts_) {
    PortOf(host) = port;
    Descriptor bound = BindHost(host, wildcard_);
    if (!bound || listen(bound.get(), INT_MAX) != 0) {
      if (errno == EADDRINUSE) return SocketError();
      failure = SocketError();
      continue;
    }
    socklen_t size = sizeof host;
    getsockname(bound.get(), reinterpret_cast<sockaddr*>(&host), &size);
    port = PortOf(host);
    sockets.push_back(std::move(bound));
  }
  if (sockets.empty()) return failure;
  text_ = text_.substr(0, text_.rfind(':') + 1) + std::to_string(ntohs(port));
  return sockets;
}

// No one can connect before it listens, so the mode is in force from the start.
absl::StatusOr<std::vector<Descriptor>> ListenAddress::ListenOnUnix(
    std::optional<mode_t> mode) const {
  const sockaddr_un address = UnixAddress(path_);
  std::vector<Descriptor> sockets;
  const int number =
      sockets.emplace_back(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)).get();
  std::error_code ignored;
  if (std::filesystem::is_socket(path_, ignored)) unlink(path_.c_str());
  if (bind(number, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
      (mode && chmod(path_.c_str(), *mode) != 0) || listen(number, INT_MAX) != 0) {
    return SocketError();
  }
  return sockets;
}

}  // namespace postingd
