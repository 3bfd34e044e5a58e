#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <set>

#include "health.pb.h"
#include "server/rpc/reply.h"
#include "server/rpc/transport/raw_service.h"

namespace postingd {

// The standard health service. gRPC's own starts threads that compete with the server's to poll the
// network, and each call that they pick up has to wait for a second thread to wake.
class HealthService {
 public:
  using Request = grpc::health::v1::HealthCheckRequest;

  HealthService() : service_(*Request::descriptor()->file()->service(0)) {}

  RawService& service() { return service_; }

  // For an endpoint.
  absl::StatusOr<Reply> Check(Request& request) const;

  // Watch needs none.
  void AwaitWatcher();

  // From now on nothing is serving. Watchers are told, and their calls end.
  void Stop();

  // Whether nothing here can start an operation any more.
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
  std::set<std::shared_ptr<Watcher>> waiting_;  // Those that have had the status.
};

}  // namespace postingd
