#pragma once

#include <vector>

#include "client/lib/retry_policy.h"
#include "client/lib/shard_layout.h"

namespace postingd::client {

// A query split among the shards that hold its lists. The methods' contracts are Client's.
class ShardedQuery {
 public:
  // Asks the shards only if the query has list numbers or a span. Both arguments must outlive it.
  static absl::StatusOr<ShardedQuery> Split(const ShardLayout& layout, const Query& query);

  absl::StatusOr<Lists> Decode() const;
  absl::StatusOr<Intersection> Intersect(bool count_only) const;
  absl::StatusOr<v1::GetLengthsResponse> GetLengths() const;

  // Counts request indexes from `first_index`, and adds what it fetched to `summary`.
  absl::Status Stream(uint32_t first_index, const Client::PieceConsumer& consume,
                      RetryPolicy& retries, CallSummary& summary) const;

  uint32_t size() const { return places_.size(); }

 private:
  // One requested list: a term of the query, or else a number.
  struct Place {
    uint32_t shard;
    uint32_t list_id;
  };

  ShardedQuery(const ShardLayout& layout, const Query& query) : layout_(layout), query_(query) {}

  absl::Status PlaceNumbers();

  // The query's options, with no lists, for one shard.
  Query EmptyPart(uint32_t shard) const;

  // For each shard, its share of the requested lists from `begin` to `end`.
  std::vector<Query> Parts(uint32_t begin, uint32_t end) const;

  absl::StatusOr<Lists> Decode(uint32_t begin, uint32_t end) const;

  // Turns each shard's `missing`, which counts within its part, into request indexes.
  template <typename Answer, typename Missing>
  std::vector<uint32_t> MergeMissing(const std::vector<Answer>& answers, Missing missing) const;

  const ShardLayout& layout_;
  const Query& query_;
  std::vector<Place> places_;  // In request order.
};

}  // namespace postingd::client
