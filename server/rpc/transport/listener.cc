#include "server/rpc/transport/listener.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "common/status.h"
#include "common/text.h"

namespace postingd {

int ConnectionDescriptorLimit() {
  rlimit descriptors = {};
  getrlimit(RLIMIT_NOFILE, &descriptors);
  const int limit = static_cast<int>(std::min<rlim_t>(descriptors.rlim_cur, INT_MAX));
  return limit - std::min(limit / 4, 128);
}

absl::StatusOr<std::unique_ptr<Listener>> Listener::Open(ListenAddress address, Options options) {
  POSTINGD_ASSIGN_OR_RETURN(std::vector<Descriptor> sockets, address.Listen(options.mode));
  std::unique_ptr<Listener> listener(new Listener(std::move(address), std::move(options)));
  listener->sockets_ = std::move(sockets);
  listener->events_ = Descriptor(epoll_create1(EPOLL_CLOEXEC));
  listener->stop_ = Descriptor(eventfd(0, EFD_CLOEXEC));
  const auto watch = [&](const Descriptor& socket) { return listener->Watch(socket, EPOLLIN); };
  if (!watch(listener->stop_) || !std::ranges::all_of(listener->sockets_, watch)) {
    return InvalidArgument("cannot listen on {}: {}", Printable(listener->address()),
                           std::strerror(errno));
  }
  listener->thread_ = std::thread(&Listener::Run, listener.get());
  return listener;
}

Listener::~Listener() {
  eventfd_write(stop_.get(), 1);
  if (thread_.joinable()) thread_.join();
  // Before the socket closes, which is when a successor may take the name.
  if (!address_.path().empty()) unlink(address_.path().c_str());
}

bool Listener::Watch(const Descriptor& socket, uint32_t events) {
  epoll_event event = {.events = events, .data = {.fd = socket.get()}};
  return epoll_ctl(events_.get(), EPOLL_CTL_ADD, socket.get(), &event) == 0;
}

void Listener::Run() {
  while (true) {
    epoll_event event = {};
    if (epoll_wait(events_.get(), &event, 1, silent_.empty() ? -1 : 1000) == 1) {
      const int ready = event.data.fd;
      if (ready == stop_.get()) return;
      const auto silent = silent_by_descriptor_.find(ready);
      if (silent == silent_by_descriptor_.end()) {
        Accept(ready);
      } else {
        DispatchOrClose(silent->second, /*last_chance=*/false);
      }
    }
    while (!silent_.empty() && (silent_.size() > options_.max_silent ||
                                Clock::now() - silent_.front().since > options_.patience)) {
      if (DispatchOrClose(silent_.begin(), /*last_chance=*/true)) CountShed(/*for_room=*/false);
    }
  }
}

// A new descriptor is the lowest that is free, so its number tells how many are in use.
void Listener::Accept(int socket) {
  Descriptor connection(accept4(socket, nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
  if (!connection) {
    // Without a descriptor or memory, the socket would be ready again at once.
    if (errno != EAGAIN && errno != ECONNABORTED)
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    return;
  }
  while (connection.get() >= options_.descriptors) {
    if (silent_.empty()) return CountShed(/*for_room=*/true);
    if (!DispatchOrClose(silent_.begin(), /*last_chance=*/true)) continue;
    CountShed(/*for_room=*/true);
    connection = Descriptor(fcntl(connection.get(), F_DUPFD_CLOEXEC, 0));
  }
  if (!Watch(connection, EPOLLIN | EPOLLRDHUP | EPOLLET)) return;
  const int number = connection.get();
  silent_by_descriptor_[number] =
      silent_.insert(silent_.end(), {std::move(connection), Clock::now()});
}

bool Listener::DispatchOrClose(std::list<SilentConnection>::iterator silent, bool last_chance) {
  const int number = silent->connection.get();
  std::array<char, kMaxPeekBytes> start;
  const ssize_t size = recv(number, start.data(), start.size(), MSG_PEEK);
  const bool gone = size == 0 || (size < 0 && errno != EAGAIN);
  const bool spoken = size > 0 && options_.is_ready({start.data(), static_cast<size_t>(size)});
  if (!spoken && !gone && !last_chance) return false;
  epoll_ctl(events_.get(), EPOLL_CTL_DEL, number, nullptr);
  if (spoken) options_.take(std::move(silent->connection));
  silent_by_descriptor_.erase(number);
  silent_.erase(silent);
  return !spoken;
}

void Listener::CountShed(bool for_room) {
  if (options_.shed != nullptr) ++*options_.shed;
  if (!for_room || Clock::now() < next_warning_) return;
  next_warning_ = Clock::now() + std::chrono::minutes(1);
  spdlog::warn(
      "{} is closing connections, because {} descriptors are in use; raise the limit on open files",
      Printable(address()), options_.descriptors);
}

}  // namespace postingd
