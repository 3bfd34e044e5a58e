#include "server/rpc/ops/health.h"

#include <grpcpp/support/async_stream.h>

#include "server/rpc/transport/request_bytes.h"
#include "server/rpc/transport/wire.h"

namespace postingd {

struct HealthService::Watcher {
  explicit Watcher(std::atomic<size_t>& count) : alive(count) {}

  ScopedCount alive;
  grpc::ServerContext context;
  grpc::ByteBuffer bytes;
  Request request;
  grpc::ServerAsyncWriter<grpc::ByteBuffer> writer{&context};
  bool gone = false;  // Under the service's mutex.
};

HealthService::Response HealthService::StatusOf(const Request& request) const {
  const bool known = request.service().empty() || request.service() == "postingd.v1.Decoder";
  Response response;
  response.set_status(!known     ? Response::SERVICE_UNKNOWN
                      : stopped_ ? Response::NOT_SERVING
                                 : Response::SERVING);
  return response;
}

absl::StatusOr<Reply> HealthService::Check(Request& request) const {
  const Response response = StatusOf(request);
  if (response.status() == Response::SERVICE_UNKNOWN) {
    return absl::NotFoundError("there is no such service");
  }
  return Reply::OfOneMessage(0, Executor::kInline,
                             [response](const BuildScope&) { return Serialized(response); });
}

void HealthService::AwaitWatcher() {
  const auto watcher = std::make_shared<Watcher>(watchers_alive_);
  Completion* done = Tag([this, watcher](bool) {
    const std::lock_guard lock(mutex_);
    watcher->gone = true;
    waiting_.erase(watcher);
  });
  watcher->context.AsyncNotifyWhenDone(done);
  const auto on_arrival = [this, watcher] {
    AwaitWatcher();
    if (!Inflate(watcher->bytes, kTokenlessRequestBytes).ok() ||
        watcher->bytes.Length() > kTokenlessRequestBytes ||
        !Parse(watcher->bytes, watcher->request)) {
      return watcher->writer.Finish({grpc::INVALID_ARGUMENT, "that is no health check"},
                                    Tag([watcher](bool) {}));
    }
    watcher->writer.Write(Serialized(StatusOf(watcher->request)), Tag([this, watcher](bool ok) {
                            if (ok) Keep(watcher);
                          }));
  };
  service_.RequestCall(service_.NumberOf("Watch"), watcher->context, watcher->bytes,
                       watcher->writer, ArrivalTag(done, on_arrival));
}

void HealthService::Keep(const std::shared_ptr<Watcher>& watcher) {
  const std::lock_guard lock(mutex_);
  if (watcher->gone) return;
  if (stopped_) return Dismiss(watcher);
  waiting_.insert(watcher);
}

void HealthService::Dismiss(const std::shared_ptr<Watcher>& watcher) const {
  watcher->writer.WriteAndFinish(Serialized(StatusOf(watcher->request)), {}, grpc::Status::OK,
                                 Tag([watcher](bool) {}));
}

void HealthService::Stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  for (const auto& watcher : std::exchange(waiting_, {})) Dismiss(watcher);
}

}  // namespace postingd
