// The Source that is the shards of one index.
#include <algorithm>
#include <mutex>

#include "client/lib/remote/caller_threads.h"
#include "client/lib/requests.h"
#include "client/lib/shards/sharding.h"
#include "common/text.h"
#include "index/search/limits.h"
#include "index/search/queries.h"

namespace postingd::client {
namespace {

constexpr uint32_t kSpanListsPerStep = 1 << 16;

absl::Status StreamInSteps(Sharding& sharding, const ShardLayout& layout, Query query,
                           const Client::PieceConsumer& consume, RetryPolicy& retries,
                           CallSummary& summary) {
  uint32_t done = 0, span_left = CountListsInSpan(layout, query.span);
  do {
    query.span.count = std::min(span_left, kSpanListsPerStep);
    POSTINGD_ASSIGN_OR_RETURN(const auto step,
                              retries.Try([&] { return sharding.Split(layout, query); }));
    POSTINGD_RETURN_IF_ERROR(step->Stream(done, consume, retries, summary));
    done += step->size();
    query.terms.clear();
    query.list_ids.clear();
    query.span.first += query.span.count;
    span_left -= query.span.count;
  } while (span_left > 0);
  return absl::OkStatus();
}

template <typename Page>
absl::StatusOr<Page> WithBuildAsVersion(const ShardLayout& layout, absl::StatusOr<Page> page) {
  if (page.ok()) page->set_index_version(layout.build());
  return page;
}

class ShardSet final : public Source {
 public:
  ShardSet(Options options, std::vector<ShardLayout::Server> servers)
      : options_(std::move(options)), servers_(std::move(servers)) {}

  size_t shard_count() const override { return servers_.size(); }

  absl::StatusOr<Lists> Decode(const Query& query, Buffer buffer) override {
    return OnParts(
        query, [&](const ShardedQuery& parts) { return parts.Decode(0, parts.size(), buffer); });
  }

  std::future<absl::StatusOr<Lists>> DecodeAsync(const Query& query, Buffer buffer) override {
    return threads_.DecodeAsync(query, buffer);
  }

  absl::Status Pipeline(const NextQuery& next, const ListsConsumer& consume,
                        size_t depth) override {
    return threads_.Pipeline(next, consume, depth);
  }

  absl::StatusOr<CallSummary> Stream(const Query& query,
                                     const Client::PieceConsumer& consume) override {
    absl::Status broken;  // Once something has been handed over, nothing may start again.
    RetryPolicy retries(options_);
    const Client::PieceConsumer noting = [&](std::span<const Piece> pieces) {
      retries.NoteProgress();
      return consume(pieces);
    };
    return OnLayout(
        query.index_version, [&](const ShardLayout& layout) -> absl::StatusOr<CallSummary> {
          if (retries.started()) return broken;
          CallSummary summary;
          summary.head.set_index_version(layout.build());
          broken = StreamInSteps(ShardingOf(layout), layout, query, noting, retries, summary);
          POSTINGD_RETURN_IF_ERROR(broken);
          return summary;
        });
  }

  absl::StatusOr<Intersection> Intersect(const Query& query, bool count_only) override {
    if (query.span.count > 0) return SpanRefusal();
    // The limit on lists is each shard's own.
    if (CountLists(query) + query.any_terms.size() == 0)
      return NothingToIntersect(!query.not_terms.empty());
    return OnParts(query, [&](const ShardedQuery& parts) { return parts.Intersect(count_only); });
  }

  absl::StatusOr<std::vector<Ranking>> Search(std::span<const SearchQuery> queries,
                                              const SearchOptions& options) override {
    return OnLayout(options.index_version, [&](const ShardLayout& layout) {
      return ShardingOf(layout).Search(layout, queries, options);
    });
  }

  absl::StatusOr<v1::DescribeResponse> Describe() override {
    POSTINGD_ASSIGN_OR_RETURN(const auto layout, Rediscover());
    return layout->description();
  }

  absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) override {
    return OnParts(query, [](const ShardedQuery& parts) { return parts.GetLengths(); });
  }

  absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id, uint32_t page_size,
                                                  const std::string& index_version) override {
    if (page_size == 0) page_size = kDefaultPageSize;
    return OnLayout(index_version, [&](const ShardLayout& layout) {
      return WithBuildAsVersion(layout,
                                ShardingOf(layout).ListTerms(layout, first_list_id, page_size));
    });
  }

  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const v1::GetDocumentsRequest& request) override {
    return OnLayout(request.index_version(), [&](const ShardLayout& layout) {
      return WithBuildAsVersion(layout, ShardingOf(layout).GetDocuments(layout, request));
    });
  }

  std::vector<ReloadOutcome> Reload() override {
    std::vector<ReloadOutcome> outcomes;
    for (const ShardLayout::Server& server : servers_) {
      std::ranges::move(server.source->Reload(), std::back_inserter(outcomes));
    }
    return outcomes;
  }

 private:
  using Layout = std::shared_ptr<const ShardLayout>;

  // A reload may bring the other kind.
  Sharding& ShardingOf(const ShardLayout& layout) const {
    return layout.kind() == ShardBy::kTerms ? *by_term_ : *by_document_;
  }

  absl::StatusOr<Layout> Rediscover() {
    POSTINGD_ASSIGN_OR_RETURN(const Layout layout, ShardLayout::Discover(servers_));
    const std::lock_guard lock(mutex_);
    return layout_ = layout;
  }

  // Runs `work` on the known layout and, if the shards have been reloaded since, on the new one.
  template <typename Work>
  std::invoke_result_t<Work, const ShardLayout&> OnLayout(const std::string& version, Work work) {
    Layout known;
    {
      const std::lock_guard lock(mutex_);
      known = layout_;
    }
    if (known && (version.empty() || version == known->build())) {
      auto result = work(*known);
      if (!absl::IsFailedPrecondition(result.status())) return result;
    }
    POSTINGD_ASSIGN_OR_RETURN(const Layout layout, Rediscover());
    if (version.empty() || version == layout->build()) return work(*layout);
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the shards are now version {}, not {}; start again on the new version",
                 Printable(layout->build()), Quoted(version));
  }

  template <typename Work, typename Result = std::invoke_result_t<Work, const ShardedQuery&>>
  Result OnParts(const Query& query, Work work) {
    return OnLayout(query.index_version, [&](const ShardLayout& layout) -> Result {
      POSTINGD_ASSIGN_OR_RETURN(const auto parts, ShardingOf(layout).Split(layout, query));
      return work(*parts);
    });
  }

  const Options options_;
  const std::vector<ShardLayout::Server> servers_;
  const std::unique_ptr<Sharding> by_term_ = ShardingByTerm(), by_document_ = ShardingByDocument();
  std::mutex mutex_;
  Layout layout_;  // Null until first needed.
  CallerThreads threads_{*this};
};

}  // namespace

absl::StatusOr<std::unique_ptr<Source>> OpenShards(const Options& options) {
  std::vector<ShardLayout::Server> servers;
  for (const std::string& address : options.shards) {
    POSTINGD_ASSIGN_OR_RETURN(auto source, OpenAddress(options, address));
    servers.push_back({address, std::move(source)});
  }
  return std::make_unique<ShardSet>(options, std::move(servers));
}

}  // namespace postingd::client
