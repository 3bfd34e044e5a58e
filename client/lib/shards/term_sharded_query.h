#pragma once

#include "client/lib/shards/sharded_query.h"

namespace postingd::client {

// A query to an index that is sharded by term. Each list comes whole from the shard that holds it.
class TermShardedQuery final : public ShardedQuery {
 public:
  // Finds the shard that holds each requested list. This makes calls to the shards only if the
  // query has list numbers or a span. `layout` and `query` must outlive the result.
  static absl::StatusOr<std::unique_ptr<ShardedQuery>> Split(const ShardLayout& layout,
                                                             const Query& query);

  absl::StatusOr<Lists> Decode(uint32_t begin, uint32_t end, Source::Buffer buffer) const override;
  absl::StatusOr<Intersection> Intersect(bool count_only) const override;
  absl::StatusOr<v1::GetLengthsResponse> GetLengths() const override;

 private:
  // The location of one requested list. `list_id` is unused if the query names the list by term.
  struct Place {
    uint32_t shard;
    uint32_t list_id;
  };

  using ShardedQuery::ShardedQuery;

  absl::StatusOr<std::vector<Stretch>> StretchesOf(uint32_t i) const override;

  // Asks the shards which of them holds each list that is named by number, and extends `places_`.
  absl::Status LocateListIds();

  // Returns one query for each shard, which names that shard's share of the requested lists in
  // [begin, end).
  std::vector<Query> Parts(uint32_t begin, uint32_t end) const;

  std::vector<Place> places_;  // In request order.
};

}  // namespace postingd::client
