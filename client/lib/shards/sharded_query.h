#pragma once

#include <vector>

#include "client/lib/remote/retry_policy.h"
#include "client/lib/shards/shard_layout.h"

namespace postingd::client {

// A query that is split among the shards that hold its postings. The methods have the same
// contracts as Client's methods of the same names.
class ShardedQuery {
 public:
  virtual ~ShardedQuery() = default;

  // Returns the number of lists that the query names.
  uint32_t size() const { return query_.terms.size() + query_.list_ids.size() + span_lists_; }

  // Decodes the requested lists whose places in request order are in [begin, end).
  virtual absl::StatusOr<Lists> Decode(uint32_t begin, uint32_t end,
                                       Source::Buffer buffer) const = 0;

  // Intersects the query's lists. The query must have no span, and its number of lists must be
  // valid for an intersection.
  virtual absl::StatusOr<Intersection> Intersect(bool count_only) const = 0;

  virtual absl::StatusOr<v1::GetLengthsResponse> GetLengths() const = 0;

  // Streams the lists to `consume`, numbering their request indexes from `first_index`. Adds the
  // totals of what it fetched to `summary`.
  absl::Status Stream(uint32_t first_index, const Client::PieceConsumer& consume,
                      RetryPolicy& retries, CallSummary& summary) const;

 protected:
  // The maximum number of lists in one request to a shard. It is within the server's limit.
  static constexpr uint32_t kListsPerPart = 1 << 18;

  // The consecutive docIDs that one shard contributes to one requested list.
  struct Stretch {
    uint32_t shard;
    Query query;                     // The query that fetches the stretch from `shard`.
    uint32_t before = 0, after = 0;  // The number of docIDs in earlier and in later stretches.
  };

  ShardedQuery(const ShardLayout& layout, const Query& query);

  // Returns an upper bound on the number of docIDs in each list's result.
  virtual absl::StatusOr<v1::GetLengthsResponse> LengthUpperBounds() const { return GetLengths(); }

  // Returns the stretches that make up requested list `i`, in order. There is at least one.
  virtual absl::StatusOr<std::vector<Stretch>> StretchesOf(uint32_t i) const = 0;

  // Returns a query for `shard` that has this query's options but names no lists.
  Query EmptyPart(uint32_t shard) const;

  // Decodes `parts[shard]` on each shard, in parallel, and returns the answers indexed by shard.
  // Skips the shards whose query names no lists.
  absl::StatusOr<std::vector<Lists>> DecodeParts(const std::vector<Query>& parts) const;

  const ShardLayout& layout_;
  const Query& query_;
  const uint32_t span_lists_;  // The number of the span's lists that the index has.

 private:
  absl::Status StreamLongList(uint32_t i, uint32_t request_index,
                              const Client::PieceConsumer& consume, RetryPolicy& retries,
                              CallSummary& summary) const;
};

// Returns the number of lists in `span` that the whole index has.
uint32_t CountListsInSpan(const ShardLayout& layout, ListSpan span);

// Returns the number of lists that `query` names. The query's span must lie within the index.
size_t CountLists(const Query& query);

// Returns the error for a shard's reply that has the wrong number of lists.
absl::Status WrongListCount();

// Adds the counts and the deliveries of `part` to `total`.
void AddTo(CallSummary& total, const CallSummary& part);

}  // namespace postingd::client
