#pragma once

#include "client/lib/shards/shard_layout.h"

namespace postingd::client {

// Source::Intersect, for shards by term. `holders` has the shard of each of the query's terms and
// list numbers. The query must have a size that an intersection allows.
absl::StatusOr<Intersection> IntersectAcrossTermShards(const ShardLayout& layout,
                                                       const Query& query,
                                                       std::span<const uint32_t> holders,
                                                       bool count_only);

}  // namespace postingd::client
