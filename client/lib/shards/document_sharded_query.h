#pragma once

#include "client/lib/shards/sharded_query.h"

namespace postingd::client {

// A query to shards by document: those that its range touches each give a stretch of every list.
class DocumentShardedQuery final : public ShardedQuery {
 public:
  // Both arguments must outlive it.
  DocumentShardedQuery(const ShardLayout& layout, const Query& query);

  absl::StatusOr<Lists> Decode(uint32_t begin, uint32_t end, Source::Buffer buffer) const override;
  absl::StatusOr<Intersection> Intersect(bool count_only) const override;
  absl::StatusOr<v1::GetLengthsResponse> GetLengths() const override { return SumLengths(Range()); }

 private:
  absl::StatusOr<v1::GetLengthsResponse> BoundLengths() const override {
    return SumLengths(query_.range);
  }
  absl::StatusOr<std::vector<Stretch>> StretchesOf(uint32_t i) const override;

  // Over the shards that `range` touches.
  absl::StatusOr<v1::GetLengthsResponse> SumLengths(Range range) const;

  // How many docIDs a shard has in the result of requested list `i`.
  absl::StatusOr<uint64_t> CountIn(uint32_t shard, uint32_t i) const;

  // The requested lists from `begin` to `end`, for one shard.
  Query Part(uint32_t shard, uint32_t begin, uint32_t end) const;

  // Appends the lists that the shards' answers are stretches of, and advances `buffer`.
  absl::Status Join(std::vector<Lists>& answers, Source::Buffer& buffer, Lists& result) const;

  template <typename T, typename Ask>
  absl::StatusOr<std::vector<T>> AskWithin(Range range, Ask ask) const {
    return layout_.AskAll<T>([&](uint32_t shard) { return layout_.Touches(shard, range); }, ask);
  }

  std::vector<uint32_t> touched_;  // By the query's range, in order. Never empty.
};

// Adds one shard's lengths to the sums of others'.
absl::Status AddLengths(const google::protobuf::RepeatedField<uint32_t>& lengths,
                        google::protobuf::RepeatedField<uint32_t>& sums);

}  // namespace postingd::client
