// Shards by document: each has every list, cut to its range of docIDs, and that range's documents.
#include <algorithm>

#include "client/lib/shards/document_sharded_query.h"
#include "client/lib/shards/sharding.h"

namespace postingd::client {
namespace {

using DocumentsPage = v1::GetDocumentsResponse;

// Both are best first, and `later` is from a shard of greater docIDs, so it loses ties.
void KeepBest(Ranking later, uint32_t k, Ranking& best) {
  const auto added = best.hits.insert(best.hits.end(), std::move_iterator(later.hits.begin()),
                                      std::move_iterator(later.hits.end()));
  std::ranges::inplace_merge(best.hits, added, std::greater(), &Hit::score);
  if (best.hits.size() > k) best.hits.resize(k);
  best.missing = std::move(later.missing);  // The same in every shard.
  best.deliveries |= later.deliveries;
}

// Only the shards know which of them has a record, and the others answer with none.
absl::StatusOr<DocumentsPage> FindRecords(const ShardLayout& layout,
                                          const v1::GetDocumentsRequest& request) {
  for (uint32_t shard = 0;; ++shard) {
    POSTINGD_ASSIGN_OR_RETURN(DocumentsPage page,
                              layout.WithShardContext(shard, layout.GetDocuments(shard, request)));
    if (!page.doc_ids().empty() || !page.more() || shard + 1 == layout.size()) return page;
  }
}

// Asks each shard for its own, and goes as far as their pages reach.
absl::StatusOr<DocumentsPage> GatherByDocId(const ShardLayout& layout,
                                            const v1::GetDocumentsRequest& request) {
  std::vector<v1::GetDocumentsRequest> parts(layout.size());
  for (const uint32_t doc_id : request.doc_ids()) parts[layout.OwnerOf(doc_id)].add_doc_ids(doc_id);
  for (v1::GetDocumentsRequest& part : parts) part.set_names(request.names());
  POSTINGD_ASSIGN_OR_RETURN(
      std::vector<DocumentsPage> pages,
      layout.AskAll<DocumentsPage>(
          [&](uint32_t shard) { return !parts[shard].doc_ids().empty(); },
          [&](uint32_t shard) { return layout.GetDocuments(shard, parts[shard]); }));
  DocumentsPage merged;
  std::vector<int> taken(layout.size());
  for (const uint32_t doc_id : request.doc_ids()) {
    const uint32_t shard = layout.OwnerOf(doc_id);
    DocumentsPage& page = pages[shard];
    const int i = taken[shard]++;
    merged.set_more(i >= std::min(page.doc_ids_size(), page.lengths_size()));
    if (merged.more()) break;
    if (std::ranges::binary_search(page.missing(), static_cast<uint32_t>(i)))
      merged.add_missing(merged.doc_ids_size());
    merged.add_doc_ids(page.doc_ids(i));
    merged.add_lengths(page.lengths(i));
    if (i < page.names_size()) merged.add_names(std::move(*page.mutable_names(i)));
  }
  return merged;
}

class DocumentSharding final : public Sharding {
 public:
  absl::StatusOr<std::unique_ptr<ShardedQuery>> Split(const ShardLayout& layout,
                                                      const Query& query) override {
    return std::make_unique<DocumentShardedQuery>(layout, query);
  }

  absl::StatusOr<std::vector<Ranking>> Search(const ShardLayout& layout,
                                              std::span<const SearchQuery> queries,
                                              const SearchOptions& options) override {
    std::vector<std::vector<size_t>> places(layout.size());  // Of the queries that each is asked.
    for (uint32_t shard = 0; shard < layout.size(); ++shard) {
      for (size_t i = 0; i < queries.size(); ++i) {
        if (layout.Overlaps(shard, queries[i].range)) places[shard].push_back(i);
      }
    }
    // With no queries, a shard still checks the options.
    const auto wanted = [&](uint32_t shard) {
      return queries.empty() ? shard == 0 : !places[shard].empty();
    };
    const auto ask = [&](uint32_t shard) {
      SearchOptions pinned = options;
      pinned.index_version = layout.version(shard);
      // The scorer is named, so that a shard on an older daemon cannot rank by another.
      if (std::exchange(pinned.use_index_scorer, false) && layout.whole().has_default_scorer()) {
        pinned.scorer = layout.whole().default_scorer();
      }
      std::vector<SearchQuery> own;
      own.reserve(places[shard].size());
      for (const size_t i : places[shard]) own.push_back(queries[i]);
      return layout.source(shard).Search(own, pinned);
    };
    POSTINGD_ASSIGN_OR_RETURN(auto answers, layout.AskAll<std::vector<Ranking>>(wanted, ask));
    std::vector<Ranking> rankings(queries.size(), {.index_version = layout.build()});
    for (uint32_t shard = 0; shard < layout.size(); ++shard) {
      for (size_t i = 0; i < places[shard].size(); ++i)
        KeepBest(std::move(answers[shard][i]), options.k, rankings[places[shard][i]]);
    }
    return rankings;
  }

  // The shards have the same terms, and so their pages end at the same place.
  absl::StatusOr<v1::ListTermsResponse> ListTerms(const ShardLayout& layout, uint32_t first_list_id,
                                                  uint32_t page_size) override {
    POSTINGD_ASSIGN_OR_RETURN(auto pages, layout.ListTerms(first_list_id, page_size));
    for (uint32_t shard = 1; shard < layout.size(); ++shard)
      POSTINGD_RETURN_IF_ERROR(AddLengths(pages[shard].lengths(), *pages[0].mutable_lengths()));
    return std::move(pages[0]);
  }

  absl::StatusOr<DocumentsPage> GetDocuments(const ShardLayout& layout,
                                             const v1::GetDocumentsRequest& request) override {
    if (request.has_records_from()) return FindRecords(layout, request);
    if (!request.has_range() && !request.doc_ids().empty()) return GatherByDocId(layout, request);
    // Its page ends with its range, and says whether the whole index has more.
    const uint32_t shard = layout.OwnerOf(request.range().first());
    return layout.WithShardContext(shard, layout.GetDocuments(shard, request));
  }
};

}  // namespace

std::unique_ptr<Sharding> ShardingByDocument() { return std::make_unique<DocumentSharding>(); }

}  // namespace postingd::client
