#pragma once

#include "client/lib/shards/sharded_query.h"

namespace postingd::client {

// Answers calls for a whole index from one kind of shards: shards by term or shards by document.
// The methods have the same contracts as Source's, except that the caller has already checked the
// requested version against the layout's build. Safe to call from many threads.
class Sharding {
 public:
  virtual ~Sharding() = default;

  // Splits `query` among the shards. `layout` and `query` must outlive the result.
  virtual absl::StatusOr<std::unique_ptr<ShardedQuery>> Split(const ShardLayout& layout,
                                                              const Query& query) = 0;
  virtual absl::StatusOr<std::vector<Ranking>> Search(const ShardLayout& layout,
                                                      std::span<const SearchQuery> queries,
                                                      const SearchOptions& options) = 0;
  // ListTerms and GetDocuments leave it to the caller to set the reply's `index_version`.
  // `page_size` must not be 0.
  virtual absl::StatusOr<v1::ListTermsResponse> ListTerms(const ShardLayout& layout,
                                                          uint32_t first_list_id,
                                                          uint32_t page_size) = 0;
  virtual absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const ShardLayout& layout, const v1::GetDocumentsRequest& request) = 0;
};

std::unique_ptr<Sharding> ShardingByTerm();
std::unique_ptr<Sharding> ShardingByDocument();

}  // namespace postingd::client
