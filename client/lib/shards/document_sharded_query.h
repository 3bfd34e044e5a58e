#pragma once

#include "client/lib/shards/sharded_query.h"

namespace postingd::client {

// A query to an index that is sharded by document. Each shard that overlaps the query's range
// supplies one stretch of every list.
class DocumentShardedQuery final : public ShardedQuery {
 public:
  // `layout` and `query` must outlive this object.
  DocumentShardedQuery(const ShardLayout& layout, const Query& query);

  absl::StatusOr<Lists> Decode(uint32_t begin, uint32_t end, Source::Buffer buffer) const override;
  absl::StatusOr<Intersection> Intersect(bool count_only) const override;
  absl::StatusOr<v1::GetLengthsResponse> GetLengths() const override { return SumLengths(Range()); }

 private:
  absl::StatusOr<v1::GetLengthsResponse> LengthUpperBounds() const override {
    return SumLengths(query_.range);
  }
  absl::StatusOr<std::vector<Stretch>> StretchesOf(uint32_t i) const override;

  // Returns each list's length, summed over the shards that overlap `range`.
  absl::StatusOr<v1::GetLengthsResponse> SumLengths(Range range) const;

  // Returns the number of docIDs that `shard` contributes to requested list `i`.
  absl::StatusOr<uint64_t> CountIn(uint32_t shard, uint32_t i) const;

  // Returns the query that asks `shard` for the requested lists in [begin, end).
  Query Part(uint32_t shard, uint32_t begin, uint32_t end) const;

  // Concatenates the shards' stretches of each list, and appends the joined lists to `result`. If
  // there is a `buffer`, writes the docIDs there and advances it past them.
  absl::Status Join(std::vector<Lists>& answers, Source::Buffer& buffer, Lists& result) const;

  // Calls ShardLayout::AskAll for the shards that overlap `range`.
  template <typename T, typename Ask>
  absl::StatusOr<std::vector<T>> AskWithin(Range range, Ask ask) const {
    return layout_.AskAll<T>([&](uint32_t shard) { return layout_.Overlaps(shard, range); }, ask);
  }

  // The shards that overlap the query's range, in order. Never empty.
  std::vector<uint32_t> touched_;
};

// Adds one shard's list lengths to `sums`, element by element. Fails if the sizes differ.
absl::Status AddLengths(const google::protobuf::RepeatedField<uint32_t>& lengths,
                        google::protobuf::RepeatedField<uint32_t>& sums);

}  // namespace postingd::client
