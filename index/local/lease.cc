#include "index/local/lease.h"

#include <poll.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

constexpr timeval kSocketPatience = {.tv_sec = 5};

// A packet of one nonce and one descriptor.
struct ProofPacket {
  ProofPacket() = default;
  ProofPacket(const ProofPacket&) = delete;

  Nonce proof = {};
  iovec content = {proof.data(), proof.size()};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control = {};
  // Without the padding, in which the kernel would put a second descriptor.
  msghdr message = {.msg_iov = &content,
                    .msg_iovlen = 1,
                    .msg_control = control.data(),
                    .msg_controllen = CMSG_LEN(sizeof(int))};
};

template <typename... Args>
absl::Status CannotAttach(fmt::format_string<Args...> cause, Args&&... args) {
  return Error(absl::StatusCode::kFailedPrecondition, cause, std::forward<Args>(args)...);
}

template <typename SystemCall>
auto UnlessInterrupted(SystemCall call) {
  auto result = call();
  while (result < 0 && errno == EINTR) result = call();
  return result;
}

absl::Status SocketError() {
  switch (errno) {
    case ECONNREFUSED:
      return CannotAttach("it is on another machine, or in another network namespace");
    case EAGAIN:
      return Error(absl::StatusCode::kUnavailable, "its socket did not answer within {} s",
                   kSocketPatience.tv_sec);
    case ECONNRESET:
    case EPIPE:
      return absl::AbortedError("its socket turned the ticket down");
    default:
      return CannotAttach("cannot use its socket: {}", std::strerror(errno));
  }
}

// Returns the index's memory.
absl::StatusOr<Descriptor> Exchange(const Descriptor& socket, const Ticket& ticket) {
  for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO}) {
    setsockopt(socket.get(), SOL_SOCKET, option, &kSocketPatience, sizeof kSocketPatience);
  }
  const LocalSocketAddress address(Load<Nonce>(ticket.socket_id.data()));
  if (UnlessInterrupted([&] { return connect(socket.get(), address.get(), address.size); }) != 0 ||
      send(socket.get(), ticket.secret.data(), ticket.secret.size(), MSG_NOSIGNAL) < 0) {
    return SocketError();
  }
  ProofPacket packet;
  const ssize_t size =
      UnlessInterrupted([&] { return recvmsg(socket.get(), &packet.message, MSG_CMSG_CLOEXEC); });
  if (size < 0) return SocketError();
  Descriptor memory;
  if (const cmsghdr* header = CMSG_FIRSTHDR(&packet.message);
      header != nullptr && header->cmsg_type == SCM_RIGHTS) {
    memory = Descriptor(Load<int>(CMSG_DATA(header)));
  }
  if (size == 0) return absl::AbortedError("its socket turned the ticket down");
  if (size != sizeof(Nonce) || packet.proof != Load<Nonce>(ticket.proof.data())) {
    return CannotAttach("its socket could not prove that it is the daemon's");
  }
  if (!memory) return CannotAttach("no descriptor came; this process may have too many open");
  return memory;
}

}  // namespace

LocalSocketAddress::LocalSocketAddress(const Nonce& id) {
  std::string name = "postingd-local-";
  for (const uint8_t byte : id) name += fmt::format("{:02x}", byte);
  std::ranges::copy(name, address.sun_path + 1);
  size = offsetof(sockaddr_un, sun_path) + 1 + name.size();
}

bool SendProof(const Descriptor& socket, const Nonce& proof, const Descriptor& memory) {
  ProofPacket packet;
  packet.proof = proof;
  cmsghdr* header = CMSG_FIRSTHDR(&packet.message);
  header->cmsg_len = CMSG_LEN(sizeof(int));
  header->cmsg_level = SOL_SOCKET;
  header->cmsg_type = SCM_RIGHTS;
  Store(CMSG_DATA(header), memory.get());
  return sendmsg(socket.get(), &packet.message, MSG_DONTWAIT | MSG_NOSIGNAL) > 0;
}

absl::StatusOr<std::unique_ptr<const Lease>> Lease::Redeem(const Ticket& ticket,
                                                           const ListDecoder& decoder,
                                                           const std::stop_token& stop) {
  for (const std::string* nonce : {&ticket.socket_id, &ticket.secret, &ticket.proof}) {
    if (nonce->size() != sizeof(Nonce)) return CannotAttach("its ticket is malformed");
  }
  Descriptor socket(::socket(AF_UNIX, kLocalSocketType, 0));
  if (!socket) return SocketError();
  absl::StatusOr<Descriptor> memory;
  {
    const std::stop_callback hang_up(stop, [&] { shutdown(socket.get(), SHUT_RDWR); });
    memory = Exchange(socket, ticket);
  }
  POSTINGD_RETURN_IF_ERROR(memory.status());
  auto index = Index::Map(*memory, ticket.index_name, decoder, stop);
  if (!index.ok()) {
    return CannotAttach("its index {}: {}", Quoted(ticket.index_name), MessageOf(index.status()));
  }
  if ((*index)->version() != ticket.index_version) {
    return CannotAttach("its socket gave another index than the ticket names");
  }
  return std::unique_ptr<const Lease>(new Lease(std::move(socket), *std::move(index)));
}

void Lease::AwaitEnd(const std::stop_token& stop) const {
  const std::stop_callback hang_up(stop, [this] { shutdown(socket_.get(), SHUT_RDWR); });
  Poll(-1);
}

bool Lease::Poll(int milliseconds) const {
  pollfd hang_up = {.fd = socket_.get(), .events = POLLIN};
  return UnlessInterrupted([&] { return poll(&hang_up, 1, milliseconds); }) != 0;
}

}  // namespace postingd
