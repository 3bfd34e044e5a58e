#pragma once

#include <future>
#include <memory>
#include <vector>

#include "client/lib/source.h"
#include "common/shard.h"
#include "common/status.h"

namespace postingd::client {

// A complete set of shards from one build, each pinned to its version. Immutable.
class ShardLayout {
 public:
  struct Server {
    std::string address;
    std::unique_ptr<Source> source;
  };

  // Asks the servers what they hold. They must outlive the layout.
  static absl::StatusOr<std::shared_ptr<const ShardLayout>> Discover(
      const std::vector<Server>& servers);

  uint32_t size() const { return shards_.size(); }
  ShardBy kind() const { return kind_; }
  const v1::DescribeResponse& description() const { return description_; }
  const v1::IndexInfo& whole() const { return description_.indexes(0); }
  const std::string& build() const { return whole().version(); }

  Source& source(uint32_t shard) const { return *shards_[shard].server->source; }
  const std::string& version(uint32_t shard) const { return shards_[shard].version; }

  // The docIDs of a shard by document are from `first` up to, and not including, `end`.
  uint64_t first(uint32_t shard) const { return shards_[shard].first; }
  uint64_t end(uint32_t shard) const { return shards_[shard].end; }

  // Which shard by document has this docID.
  uint32_t OwnerOf(uint32_t doc_id) const;

  // Whether a shard by document has part of the range. At least one has: a range that ends before
  // it starts goes to a shard, which refuses it.
  bool Touches(uint32_t shard, Range range) const;

  // The same error, naming the shard.
  absl::Status WithShardContext(uint32_t shard, const absl::Status& status) const;

  // The same for a result.
  template <typename T>
  absl::StatusOr<T> WithShardContext(uint32_t shard, absl::StatusOr<T> result) const {
    if (!result.ok()) return WithShardContext(shard, result.status());
    return result;
  }

  // Asks one shard, at its version.
  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(uint32_t shard,
                                                        v1::GetDocumentsRequest request) const;

  // Asks every shard, at its version.
  absl::StatusOr<std::vector<v1::ListTermsResponse>> ListTerms(uint32_t first_list_id,
                                                               uint32_t page_size) const;

  // Runs `ask(shard)`, which returns a StatusOr<T>, at once for all the shards that `wanted` names.
  // The others get an empty T. Any failure fails the whole.
  template <typename T, typename Wanted, typename Ask>
  absl::StatusOr<std::vector<T>> AskAll(Wanted wanted, Ask ask) const {
    std::vector<std::future<absl::StatusOr<T>>> futures(size());
    bool waiting = false;  // This thread takes the first that has to wait for a server.
    for (uint32_t shard = 0; shard < size(); ++shard) {
      if (!wanted(shard)) continue;
      const bool apart = !source(shard).answers_here() && std::exchange(waiting, true);
      futures[shard] = std::async(apart ? std::launch::async : std::launch::deferred, ask, shard);
    }
    return Await(futures);
  }

  // The same for calls under way. It waits for them all.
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

  absl::Status Place(const Server& server, const v1::DescribeResponse& description);
  absl::Status CheckRanges() const;

  ShardBy kind_ = ShardBy::kTerms;
  std::vector<Shard> shards_;  // By number.
  v1::DescribeResponse description_;
};

}  // namespace postingd::client
