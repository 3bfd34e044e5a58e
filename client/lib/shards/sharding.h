#pragma once

#include "client/lib/shards/sharded_query.h"

namespace postingd::client {

// How one kind of shards answers for the whole index. The contracts are Source's, except that the
// caller has checked the version against the layout's build. Safe to call from many threads.
class Sharding {
 public:
  virtual ~Sharding() = default;

  // Both arguments must outlive the result.
  virtual absl::StatusOr<std::unique_ptr<ShardedQuery>> Split(const ShardLayout& layout,
                                                              const Query& query) = 0;
  virtual absl::StatusOr<std::vector<Ranking>> Search(const ShardLayout& layout,
                                                      std::span<const SearchQuery> queries,
                                                      const SearchOptions& options) = 0;
  // These two leave the version in the reply to the caller. `page_size` is not 0.
  virtual absl::StatusOr<v1::ListTermsResponse> ListTerms(const ShardLayout& layout,
                                                          uint32_t first_list_id,
                                                          uint32_t page_size) = 0;
  virtual absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const ShardLayout& layout, const v1::GetDocumentsRequest& request) = 0;
};

std::unique_ptr<Sharding> ShardingByTerm();
std::unique_ptr<Sharding> ShardingByDocument();

}  // namespace postingd::client
