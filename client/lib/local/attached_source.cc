// The Source that is a server with local or auto delivery.
#include "client/lib/local/attacher.h"
#include "client/lib/local/local_source.h"

namespace postingd::client {
namespace {

class AttachedSource final : public LocalSource {
 public:
  AttachedSource(std::shared_ptr<Connection> connection, const Isa& isa)
      : LocalSource(connection->options(), isa),
        connection_(std::move(connection)),
        remote_(OpenRemote(connection_, isa)),
        attacher_(*connection_, decoder_) {}

  bool answers_in_process() const override { return attacher_.Current() != nullptr; }

  std::future<absl::StatusOr<Lists>> DecodeAsync(const Query& query, Buffer buffer) override {
    if (options_.delivery == Delivery::kAuto && !AutoRoute(query).index) {
      return remote_->DecodeAsync(query, buffer);
    }
    return threads_.DecodeAsync(query, buffer);
  }

  absl::Status Pipeline(const NextQuery& next, const ListsConsumer& consume,
                        size_t depth) override {
    return threads_.Pipeline(next, consume, depth);
  }

  absl::StatusOr<v1::DescribeResponse> Describe() override { return remote_->Describe(); }
  std::vector<ReloadOutcome> Reload() override { return remote_->Reload(); }

 private:
  absl::StatusOr<Route> RouteFor(const Query& query) override {
    if (options_.delivery == Delivery::kAuto) return AutoRoute(query);
    POSTINGD_ASSIGN_OR_RETURN(auto index, attacher_.Await());
    return Route{std::move(index)};
  }

  Route AutoRoute(const Query& query) {
    if (query.backend != v1::BACKEND_AUTO) return {.remote = remote_.get()};
    std::shared_ptr<const Index> index = attacher_.Current();
    if (!index) {
      attacher_.AttachSoon();
    } else if (!query.index_version.empty() && query.index_version != index->version()) {
      index = nullptr;  // Another replica may have it.
    }
    return {std::move(index), remote_.get()};
  }

  const std::shared_ptr<Connection> connection_;
  const std::unique_ptr<Source> remote_;
  Attacher attacher_;
  CallerThreads threads_{*this};
};

}  // namespace

std::unique_ptr<Source> OpenAttached(std::shared_ptr<Connection> connection, const Isa& isa) {
  return std::make_unique<AttachedSource>(std::move(connection), isa);
}

}  // namespace postingd::client
