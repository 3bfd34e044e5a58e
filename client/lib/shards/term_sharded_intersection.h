#pragma once

#include "client/lib/shards/shard_layout.h"

namespace postingd::client {

// Implements Source::Intersect for an index that is sharded by term. `holders` gives the shard that
// holds each of the query's terms and list numbers, in request order. The query's number of lists
// must be valid for an intersection.
absl::StatusOr<Intersection> IntersectAcrossTermShards(const ShardLayout& layout,
                                                       const Query& query,
                                                       std::span<const uint32_t> holders,
                                                       bool count_only);

}  // namespace postingd::client
