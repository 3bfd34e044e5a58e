// The Source that is the shards of one index.
#include <algorithm>
#include <atomic>
#include <mutex>

#include "client/lib/caller_threads.h"
#include "client/lib/receivers.h"
#include "client/lib/sharded_query.h"
#include "common/text.h"
#include "index/search.h"

namespace postingd::client {
namespace {

constexpr uint32_t kSpanListsAStep = 1 << 16;

absl::StatusOr<Lists> MoveInto(Lists lists, std::span<uint32_t> buffer) {
  POSTINGD_RETURN_IF_ERROR(CheckRoom(buffer, lists.summary.doc_ids));
  bool has_frequencies = false;
  for (List& list : lists.lists) {
    has_frequencies |= !list.frequencies.empty();
    std::copy_n(list.doc_ids.data(), list.doc_ids.size(), buffer.data());
    list.doc_ids = buffer.first(list.doc_ids.size());
    buffer = buffer.subspan(list.doc_ids.size());
  }
  if (!has_frequencies) lists.memory.clear();
  return lists;
}

// The shards' pages cover all the lists only up to where the first of them ends.
v1::ListTermsResponse MergePages(const std::vector<v1::ListTermsResponse>& pages,
                                 uint32_t page_size) {
  v1::ListTermsResponse merged;
  uint32_t end = UINT32_MAX;
  std::vector<std::tuple<uint32_t, const v1::ListTermsResponse*, int>> entries;
  for (const v1::ListTermsResponse& page : pages) {
    if (page.next_list_id() != 0) end = std::min(end, page.next_list_id());
    const int size = std::min({page.list_ids_size(), page.terms_size(), page.lengths_size()});
    for (int i = 0; i < size; ++i) entries.emplace_back(page.list_ids(i), &page, i);
  }
  std::ranges::sort(entries);
  for (const auto& [id, page, i] : entries) {
    if (std::cmp_equal(merged.terms_size(), page_size)) end = std::min(end, id);
    if (id >= end) break;
    merged.add_terms(page->terms(i));
    merged.add_lengths(page->lengths(i));
  }
  merged.set_next_list_id(end == UINT32_MAX ? 0 : end);
  return merged;
}

absl::Status StreamInSteps(const ShardLayout& layout, Query query,
                           const Client::PieceConsumer& consume, RetryPolicy& retries,
                           CallSummary& summary) {
  const uint64_t span_end = std::min(uint64_t{query.span.first} + query.span.count,
                                     layout.description().indexes(0).lists());
  uint32_t done = 0;
  do {
    const uint64_t left = span_end - std::min<uint64_t>(span_end, query.span.first);
    query.span.count = std::min<uint64_t>(left, kSpanListsAStep);
    POSTINGD_ASSIGN_OR_RETURN(const ShardedQuery step,
                              retries.Try([&] { return ShardedQuery::Split(layout, query); }));
    POSTINGD_RETURN_IF_ERROR(step.Stream(done, consume, retries, summary));
    done += step.size();
    query.terms.clear();
    query.list_ids.clear();
    query.span.first += query.span.count;
  } while (query.span.count > 0 && query.span.first < span_end);
  return absl::OkStatus();
}

class ShardSet final : public Source {
 public:
  ShardSet(Options options, std::vector<ShardLayout::Server> servers)
      : options_(std::move(options)), servers_(std::move(servers)) {}

  absl::StatusOr<Lists> Decode(const Query& query, Buffer buffer) override {
    POSTINGD_ASSIGN_OR_RETURN(
        Lists lists, OnParts(query, [](const ShardedQuery& parts) { return parts.Decode(); }));
    return buffer ? MoveInto(std::move(lists), *buffer) : std::move(lists);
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
    return OnLayout(query.index_version,
                    [&](const ShardLayout& layout) -> absl::StatusOr<CallSummary> {
                      if (retries.started()) return broken;
                      CallSummary summary;
                      summary.head.set_index_version(layout.build());
                      broken = StreamInSteps(layout, query, noting, retries, summary);
                      POSTINGD_RETURN_IF_ERROR(broken);
                      return summary;
                    });
  }

  absl::StatusOr<Intersection> Intersect(const Query& query, bool count_only) override {
    return OnParts(query, [&](const ShardedQuery& parts) { return parts.Intersect(count_only); });
  }

  absl::StatusOr<std::vector<Ranking>> Search(std::span<const SearchQuery> /*queries*/,
                                              const SearchOptions& options) override {
    return OnLayout(options.index_version,
                    [](const ShardLayout& layout) -> absl::StatusOr<std::vector<Ranking>> {
                      return TermShardsCannotRank(layout.description().indexes(0).name());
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
    if (page_size == 0) page_size = kStandardPageSize;
    return OnLayout(
        index_version, [&](const ShardLayout& layout) -> absl::StatusOr<v1::ListTermsResponse> {
          const auto ask = [&](uint32_t shard) {
            return layout.source(shard).ListTerms(first_list_id, page_size, layout.version(shard));
          };
          POSTINGD_ASSIGN_OR_RETURN(const auto pages, layout.AskAll<v1::ListTermsResponse>(
                                                          [](uint32_t) { return true; }, ask));
          v1::ListTermsResponse merged = MergePages(pages, page_size);
          merged.set_index_version(layout.build());
          return merged;
        });
  }

  // Every shard has all the documents.
  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const v1::GetDocumentsRequest& request) override {
    return OnLayout(request.index_version(),
                    [&](const ShardLayout& layout) -> absl::StatusOr<v1::GetDocumentsResponse> {
                      const uint32_t shard = documents_calls_++ % layout.size();
                      v1::GetDocumentsRequest part = request;
                      part.set_index_version(layout.version(shard));
                      absl::StatusOr<v1::GetDocumentsResponse> page =
                          layout.source(shard).GetDocuments(part);
                      if (!page.ok()) return layout.Blame(shard, page.status());
                      page->set_index_version(layout.build());
                      return page;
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
      POSTINGD_ASSIGN_OR_RETURN(const ShardedQuery parts, ShardedQuery::Split(layout, query));
      return work(parts);
    });
  }

  const Options options_;
  const std::vector<ShardLayout::Server> servers_;
  std::mutex mutex_;
  Layout layout_;  // Null until first needed.
  std::atomic<uint32_t> documents_calls_ = 0;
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
