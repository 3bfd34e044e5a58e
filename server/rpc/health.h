#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <set>

#include "health.grpc.pb.h"

namespace postingd {

// The standard health service. gRPC's own starts threads that compete with the server's to poll the
// network, and each call that they pick up has to wait for a second thread to wake.
class HealthService final
    : public grpc::health::v1::Health::WithAsyncMethod_Watch<grpc::health::v1::Health::Service> {
 public:
  // The queue's tags are Completions.
  void AwaitWatcher(grpc::ServerCompletionQueue* queue);

  // From now on nothing is serving. Watchers are told, and their calls end.
  void Stop();

  // Whether nothing here can start an operation any more.
  bool idle() const { return watchers_alive_ == 0; }

 private:
  using Request = grpc::health::v1::HealthCheckRequest;
  using Response = grpc::health::v1::HealthCheckResponse;
  struct Watcher;

  grpc::Status Check(grpc::ServerContext* context, const Request* request,
                     Response* response) override;

  Response StatusOf(const Request& request) const;
  void Keep(const std::shared_ptr<Watcher>& watcher);
  void Dismiss(const std::shared_ptr<Watcher>& watcher) const;

  std::atomic<bool> stopped_ = false;
  std::atomic<size_t> watchers_alive_ = 0;
  std::mutex mutex_;
  std::set<std::shared_ptr<Watcher>> waiting_;  // Those that have had the status.
};

}  // namespace postingd
