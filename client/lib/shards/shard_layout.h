#pragma once

#include <future>
#include <memory>
#include <vector>

#include "client/lib/source.h"
#include "common/shard.h"
#include "common/status.h"

namespace postingd::client {

// Records which server holds each shard of an index. The shards form a complete set from one build,
// and each is pinned to the version that it had when the layout was discovered. Immutable.
class ShardLayout {
 public:
  struct Server {
    std::string address;
    std::unique_ptr<Source> source;
  };

  // Asks each server which shard it holds, and returns the layout. Fails unless the servers hold a
  // complete set from one build. `servers` must outlive the layout.
  static absl::StatusOr<std::shared_ptr<const ShardLayout>> Discover(
      const std::vector<Server>& servers);

  uint32_t size() const { return shards_.size(); }
  ShardBy kind() const { return kind_; }
  const v1::DescribeResponse& description() const { return description_; }
  // Returns the description of the whole index that the shards make up.
  const v1::IndexInfo& whole() const { return description_.indexes(0); }
  // Returns the build ID that all the shards share, which serves as the whole index's version.
  const std::string& build() const { return whole().version(); }

  Source& source(uint32_t shard) const { return *shards_[shard].server->source; }
  const std::string& version(uint32_t shard) const { return shards_[shard].version; }

  // A shard by document holds the docIDs in [first(shard), end(shard)).
  uint64_t first(uint32_t shard) const { return shards_[shard].first; }
  uint64_t end(uint32_t shard) const { return shards_[shard].end; }

  // Returns the shard by document whose range contains `doc_id`.
  uint32_t OwnerOf(uint32_t doc_id) const;

  // Returns whether a shard by document overlaps `range`. At least one shard always does: a range
  // that ends before it starts is assigned to the owner of `range.first`, which refuses it.
  bool Overlaps(uint32_t shard, Range range) const;

  // Returns `status` with the shard's number before its message. An OK status is unchanged.
  absl::Status WithShardContext(uint32_t shard, const absl::Status& status) const;

  // Returns `result`, with the shard's number before the message if it is an error.
  template <typename T>
  absl::StatusOr<T> WithShardContext(uint32_t shard, absl::StatusOr<T> result) const {
    if (!result.ok()) return WithShardContext(shard, result.status());
    return result;
  }

  // Calls GetDocuments on `shard`, at the shard's pinned version.
  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(uint32_t shard,
                                                        v1::GetDocumentsRequest request) const;

  // Calls ListTerms on every shard, at its pinned version. Returns one page for each shard.
  absl::StatusOr<std::vector<v1::ListTermsResponse>> ListTerms(uint32_t first_list_id,
                                                               uint32_t page_size) const;

  // Calls `ask(shard)`, which returns a StatusOr<T>, for each shard for which `wanted(shard)` is
  // true. Calls to servers run in parallel. Returns the answers indexed by shard, with an empty T
  // for each shard that was not asked. Fails if any call fails.
  template <typename T, typename Wanted, typename Ask>
  absl::StatusOr<std::vector<T>> AskAll(Wanted wanted, Ask ask) const {
    std::vector<std::future<absl::StatusOr<T>>> futures(size());
    bool waiting = false;  // The first call that must wait for a server runs on this thread.
    for (uint32_t shard = 0; shard < size(); ++shard) {
      if (!wanted(shard)) continue;
      const bool apart = !source(shard).answers_in_process() && std::exchange(waiting, true);
      futures[shard] = std::async(apart ? std::launch::async : std::launch::deferred, ask, shard);
    }
    return Await(futures);
  }

  // Waits for all the valid `futures`, which are indexed by shard, and returns their answers as
  // AskAll does.
  template <typename T>
  absl::StatusOr<std::vector<T>> Await(std::vector<std::future<absl::StatusOr<T>>>& futures) const {
    std::vector<T> answers(size());
    absl::Status status;
    for (uint32_t shard = 0; shard < size(); ++shard) {
      if (!futures[shard].valid()) continue;
      absl::StatusOr<T> answer = futures[shard].get();
      status.Update(WithShardContext(shard, answer.status()));
      if (answer.ok()) answers[shard] = *std::move(answer);
    }
    if (!status.ok()) return status;
    return answers;
  }

 private:
  struct Shard {
    const Server* server = nullptr;
    std::string version;
    uint64_t first = 0, end = 0;
  };

  // Adds `server` to the layout as the holder of the shard that `description` names.
  absl::Status Place(const Server& server, const v1::DescribeResponse& description);
  absl::Status CheckRanges() const;

  ShardBy kind_ = ShardBy::kTerms;
  std::vector<Shard> shards_;  // Indexed by shard number.
  v1::DescribeResponse description_;
};

}  // namespace postingd::client
