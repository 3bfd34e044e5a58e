#pragma once

#include <vector>

#include "client/lib/remote/retry_policy.h"
#include "client/lib/shards/shard_layout.h"

namespace postingd::client {

// A query split among the shards that hold its postings. The methods' contracts are Client's.
class ShardedQuery {
 public:
  virtual ~ShardedQuery() = default;

  // How many lists the query names.
  uint32_t size() const { return query_.terms.size() + query_.list_ids.size() + span_lists_; }

  // The requested lists from `begin` to `end`.
  virtual absl::StatusOr<Lists> Decode(uint32_t begin, uint32_t end,
                                       Source::Buffer buffer) const = 0;

  // The query must have no span, and a size that an intersection allows.
  virtual absl::StatusOr<Intersection> Intersect(bool count_only) const = 0;

  virtual absl::StatusOr<v1::GetLengthsResponse> GetLengths() const = 0;

  // Counts request indexes from `first_index`, and adds what it fetched to `summary`.
  absl::Status Stream(uint32_t first_index, const Client::PieceConsumer& consume,
                      RetryPolicy& retries, CallSummary& summary) const;

 protected:
  // Within the server's limit on the lists of a request.
  static constexpr uint32_t kListsPerPart = 1 << 18;

  // Consecutive docIDs of one list's result, which one shard has.
  struct Stretch {
    uint32_t shard;
    Query query;                     // For that shard.
    uint32_t before = 0, after = 0;  // How many docIDs the other stretches have.
  };

  ShardedQuery(const ShardLayout& layout, const Query& query);

  // Lengths that the lists' results cannot pass.
  virtual absl::StatusOr<v1::GetLengthsResponse> BoundLengths() const { return GetLengths(); }

  // All of requested list `i`, in order. There is at least one.
  virtual absl::StatusOr<std::vector<Stretch>> StretchesOf(uint32_t i) const = 0;

  // The query's options, with no lists, for one shard.
  Query EmptyPart(uint32_t shard) const;

  // Has every shard whose part names some lists decode them, all at once.
  absl::StatusOr<std::vector<Lists>> DecodeParts(const std::vector<Query>& parts) const;

  const ShardLayout& layout_;
  const Query& query_;
  const uint32_t span_lists_;  // How many of the span's lists the index has.

 private:
  absl::Status StreamLongList(uint32_t i, uint32_t request_index,
                              const Client::PieceConsumer& consume, RetryPolicy& retries,
                              CallSummary& summary) const;
};

// How many of the span's lists the whole index has.
uint32_t CountHeld(const ShardLayout& layout, ListSpan span);

// Of a query whose span is within the index.
size_t CountLists(const Query& query);

absl::Status WrongListCount();

void AddTo(CallSummary& total, const CallSummary& part);

}  // namespace postingd::client
