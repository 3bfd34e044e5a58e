#pragma once

#include "client/lib/shards/sharded_query.h"

namespace postingd::client {

// A query to shards by term: each list comes whole from the one shard that has it.
class TermShardedQuery final : public ShardedQuery {
 public:
  // Asks the shards only if the query has list numbers or a span. Both arguments must outlive it.
  static absl::StatusOr<std::unique_ptr<ShardedQuery>> Split(const ShardLayout& layout,
                                                             const Query& query);

  absl::StatusOr<Lists> Decode(uint32_t begin, uint32_t end, Source::Buffer buffer) const override;
  absl::StatusOr<Intersection> Intersect(bool count_only) const override;
  absl::StatusOr<v1::GetLengthsResponse> GetLengths() const override;

 private:
  // One requested list: a term of the query, or else a number.
  struct Place {
    uint32_t shard;
    uint32_t list_id;
  };

  using ShardedQuery::ShardedQuery;

  absl::StatusOr<std::vector<Stretch>> StretchesOf(uint32_t i) const override;

  absl::Status PlaceNumbers();

  // For each shard, its share of the requested lists from `begin` to `end`.
  std::vector<Query> Parts(uint32_t begin, uint32_t end) const;

  std::vector<Place> places_;  // In request order.
};

}  // namespace postingd::client
