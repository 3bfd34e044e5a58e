#include "server/rpc/health.h"

#include "postingd/v1/decoder.grpc.pb.h"
#include "server/rpc/completion.h"

namespace postingd {

struct HealthService::Watcher {
  explicit Watcher(std::atomic<size_t>& count) : alive(count) {}

  Counted alive;
  grpc::ServerContext context;
  Request request;
  grpc::ServerAsyncWriter<Response> writer{&context};
  bool gone = false;  // Under the service's mutex.
};

HealthService::Response HealthService::StatusOf(const Request& request) const {
  const bool known =
      request.service().empty() || request.service() == v1::Decoder::service_full_name();
  Response response;
  response.set_status(!known     ? Response::SERVICE_UNKNOWN
                      : stopped_ ? Response::NOT_SERVING
                                 : Response::SERVING);
  return response;
}

grpc::Status HealthService::Check(grpc::ServerContext* /*context*/, const Request* request,
                                  Response* response) {
  *response = StatusOf(*request);
  if (response->status() != Response::SERVICE_UNKNOWN) return grpc::Status::OK;
  return {grpc::NOT_FOUND, "there is no such service"};
}

void HealthService::AwaitWatcher(grpc::ServerCompletionQueue* queue) {
  const auto watcher = std::make_shared<Watcher>(watchers_alive_);
  Completion* done = Tag([this, watcher](bool) {
    const std::lock_guard lock(mutex_);
    watcher->gone = true;
    waiting_.erase(watcher);
  });
  watcher->context.AsyncNotifyWhenDone(done);
  RequestWatch(&watcher->context, &watcher->request, &watcher->writer, queue, queue,
               ArrivalTag(done, [this, watcher, queue] {
                 AwaitWatcher(queue);
                 watcher->writer.Write(StatusOf(watcher->request), Tag([this, watcher](bool ok) {
                                         if (ok) Keep(watcher);
                                       }));
               }));
}

void HealthService::Keep(const std::shared_ptr<Watcher>& watcher) {
  const std::lock_guard lock(mutex_);
  if (watcher->gone) return;
  if (stopped_) return Dismiss(watcher);
  waiting_.insert(watcher);
}

void HealthService::Dismiss(const std::shared_ptr<Watcher>& watcher) const {
  watcher->writer.WriteAndFinish(StatusOf(watcher->request), {}, grpc::Status::OK,
                                 Tag([watcher](bool) {}));
}

void HealthService::Stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  for (const auto& watcher : std::exchange(waiting_, {})) Dismiss(watcher);
}

}  // namespace postingd
