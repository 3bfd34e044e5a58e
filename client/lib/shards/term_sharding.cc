// Shards by term: each has some of the lists, and all the documents.
#include <algorithm>
#include <atomic>

#include "client/lib/shards/sharding.h"
#include "client/lib/shards/term_sharded_query.h"
#include "index/search/limits.h"

namespace postingd::client {
namespace {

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

class TermSharding final : public Sharding {
 public:
  absl::StatusOr<std::unique_ptr<ShardedQuery>> Split(const ShardLayout& layout,
                                                      const Query& query) override {
    return TermShardedQuery::Split(layout, query);
  }

  absl::StatusOr<std::vector<Ranking>> Search(const ShardLayout& layout,
                                              std::span<const SearchQuery> /*queries*/,
                                              const SearchOptions& /*options*/) override {
    return TermShardsCannotRank(layout.whole().name());
  }

  absl::StatusOr<v1::ListTermsResponse> ListTerms(const ShardLayout& layout, uint32_t first_list_id,
                                                  uint32_t page_size) override {
    POSTINGD_ASSIGN_OR_RETURN(const auto pages, layout.ListTerms(first_list_id, page_size));
    return MergePages(pages, page_size);
  }

  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const ShardLayout& layout, const v1::GetDocumentsRequest& request) override {
    const uint32_t shard = documents_calls_++ % layout.size();
    return layout.WithShardContext(shard, layout.GetDocuments(shard, request));
  }

 private:
  std::atomic<uint32_t> documents_calls_ = 0;
};

}  // namespace

std::unique_ptr<Sharding> ShardingByTerm() { return std::make_unique<TermSharding>(); }

}  // namespace postingd::client
