#include "server/rpc/methods/local_readers.h"

#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <sys/epoll.h>
#include <sys/resource.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "common/status.h"
#include "server/rpc/transport/listener.h"

namespace postingd {
namespace {

using namespace std::chrono_literals;

// Past these the oldest makes way, so that no one can hoard them.
constexpr size_t kMaxTickets = 4096, kMaxPendingConnections = 32;

absl::StatusOr<Nonce> NewNonce() {
  Nonce nonce;
  if (RAND_bytes(nonce.data(), nonce.size()) == 1) return nonce;
  return absl::InternalError("the server has no random numbers");
}

bool Watch(const Descriptor& events, const Descriptor& socket) {
  epoll_event event = {.events = EPOLLIN, .data = {.fd = socket.get()}};
  return epoll_ctl(events.get(), EPOLL_CTL_ADD, socket.get(), &event) == 0;
}

}  // namespace

size_t LocalReaders::Limits::DefaultMaxReaders() {
  rlimit descriptors = {};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  return descriptors.rlim_cur / 2;
}

absl::Status LocalReaders::Listen() {
  socket_id_ = NewNonce();
  POSTINGD_RETURN_IF_ERROR(socket_id_.status());
  const LocalSocketAddress address(*socket_id_);
  events_ = Descriptor(epoll_create1(EPOLL_CLOEXEC));
  listener_ = Descriptor(socket(AF_UNIX, kLocalSocketType | SOCK_NONBLOCK, 0));
  if (!events_ || !listener_ || bind(listener_.get(), address.get(), address.size) != 0 ||
      listen(listener_.get(), SOMAXCONN) != 0 || !Watch(events_, listener_)) {
    socket_id_ = Error(absl::StatusCode::kFailedPrecondition,
                       "it cannot listen on a Unix socket: {}", std::strerror(errno));
    return socket_id_.status();
  }
  thread_ = std::jthread([this](const std::stop_token& stop) { Serve(stop); });
  return absl::OkStatus();
}

LocalReaders::~LocalReaders() {
  if (!thread_.joinable()) return;
  thread_.request_stop();
  shutdown(listener_.get(), SHUT_RDWR);  // Wakes the thread.
  thread_.join();
  RevokeAll();
}

size_t LocalReaders::count() const {
  const std::lock_guard lock(mutex_);
  return readers_.size();
}

absl::StatusOr<LocalReaders::Secrets> LocalReaders::Issue(std::shared_ptr<const Index> index,
                                                          uint64_t epoch) {
  Secrets secrets;
  POSTINGD_ASSIGN_OR_RETURN(secrets.socket_id, socket_id_);
  if (const absl::Status& status = index->sealed_memory().status(); !status.ok()) {
    return WithContext("it could not put the index in shared memory", status);
  }
  POSTINGD_ASSIGN_OR_RETURN(secrets.ticket, NewNonce());
  POSTINGD_ASSIGN_OR_RETURN(secrets.proof, NewNonce());
  const std::lock_guard lock(mutex_);
  if (closed_) return absl::UnavailableError("the server is stopping");
  if (epoch != epoch_) return absl::AbortedError("the server has just reloaded; ask again");
  if (readers_.size() >= limits_.readers) {
    return Error(absl::StatusCode::kResourceExhausted,
                 "it has {} local readers already; raise its limit on open files", readers_.size());
  }
  if (tickets_.size() == kMaxTickets) tickets_.pop_front();
  tickets_.push_back({secrets, std::move(index), Clock::now() + limits_.ticket_life});
  return secrets;
}

void LocalReaders::RevokeAll() {
  std::deque<OpenTicket> revoked;  // Their indexes are freed outside the lock.
  const std::lock_guard lock(mutex_);
  ++epoch_;
  revoked.swap(tickets_);
  // Closing alone would not hang up while a child process had a copy of the descriptor.
  for (const Descriptor& reader : readers_) shutdown(reader.get(), SHUT_RDWR);
  readers_.clear();
}

void LocalReaders::Close() {
  closed_ = true;
  RevokeAll();
}

void LocalReaders::Serve(const std::stop_token& stop) {
  for (bool expiring = false; !stop.stop_requested();) {
    epoll_event event = {};
    if (epoll_wait(events_.get(), &event, 1, expiring ? 1000 : -1) == 1) {
      event.data.fd == listener_.get() ? Accept() : OnReadable(event.data.fd);
    }
    const std::lock_guard lock(mutex_);
    pending_connections_.remove_if(
        [now = Clock::now()](const PendingConnection& one) { return one.expiry <= now; });
    expiring = !pending_connections_.empty();
  }
}

void LocalReaders::Accept() {
  Descriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
  // Out of descriptors, the listener would be ready again at once.
  if (!socket && (errno == EMFILE || errno == ENFILE)) std::this_thread::sleep_for(20ms);
  if (!socket || socket.get() >= ConnectionDescriptorLimit() || !Watch(events_, socket)) return;
  const std::lock_guard lock(mutex_);
  if (pending_connections_.size() == kMaxPendingConnections) {
    // The oldest connection gets a last chance to show a ticket before it is closed.
    ReadTicket(pending_connections_.front().socket);
    pending_connections_.pop_front();
  }
  pending_connections_.push_back({std::move(socket), Clock::now() + limits_.ticket_life});
}

void LocalReaders::OnReadable(int socket) {
  const std::lock_guard lock(mutex_);
  const auto pending = std::ranges::find(
      pending_connections_, socket, [](const PendingConnection& one) { return one.socket.get(); });
  if (pending == pending_connections_.end()) {
    // A reader has nothing more to say, so it has gone.
    readers_.remove_if([socket](const Descriptor& reader) { return reader.get() == socket; });
  } else if (ReadTicket(pending->socket)) {
    pending_connections_.erase(pending);
  }
}

bool LocalReaders::ReadTicket(Descriptor& socket) {
  Nonce shown;
  const ssize_t size = recv(socket.get(), shown.data(), shown.size(), MSG_TRUNC);
  if (size < 0 && errno == EAGAIN) return false;
  if (size != sizeof shown) return true;
  const auto found = std::ranges::find_if(tickets_, [&](const OpenTicket& open) {
    return CRYPTO_memcmp(open.secrets.ticket.data(), shown.data(), shown.size()) == 0;
  });
  if (found == tickets_.end()) return true;
  const OpenTicket ticket = std::move(*found);
  tickets_.erase(found);
  if (Clock::now() < ticket.expiry && readers_.size() < limits_.readers &&
      SendProof(socket, ticket.secrets.proof, *ticket.index->sealed_memory())) {
    readers_.push_back(std::move(socket));
  }
  return true;
}

}  // namespace postingd
