#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <set>

#include "health.pb.h"
#include "server/rpc/reply.h"
#include "server/rpc/transport/raw_service.h"

namespace postingd {

// The standard gRPC health service. gRPC's own implementation starts threads that compete with the
// server's threads to poll the network, and each call that they pick up has to wait for a second
// thread to wake.
class HealthService {
 public:
  using Request = grpc::health::v1::HealthCheckRequest;

  HealthService() : service_(*Request::descriptor()->file()->service(0)) {}

  RawService& service() { return service_; }

  // Answers the Check method. The server registers this function as an Endpoint.
  absl::StatusOr<Reply> Check(Request& request) const;

  // Starts to accept calls of the Watch method, which needs no Endpoint.
  void AwaitWatcher();

  // Reports NOT_SERVING from now on. Sends that status to the watchers, and ends their calls.
  void Stop();

  // Returns true if no watcher is left that could start an operation on the completion queue.
  bool idle() const { return watchers_alive_ == 0; }

 private:
  using Response = grpc::health::v1::HealthCheckResponse;
  struct Watcher;

  Response StatusOf(const Request& request) const;
  void Keep(const std::shared_ptr<Watcher>& watcher);
  void Dismiss(const std::shared_ptr<Watcher>& watcher) const;

  RawService service_;
  std::atomic<bool> stopped_ = false;
  std::atomic<size_t> watchers_alive_ = 0;
  std::mutex mutex_;
  std::set<std::shared_ptr<Watcher>> waiting_;  // The watchers that have received a status.
};

}  // namespace postingd
