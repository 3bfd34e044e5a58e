#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <queue>
#include <string>
#include <utility>
#include <vector>

#include "common/input/spill_file.h"
#include "kernels/doc_id.h"

namespace postingd {

// Groups (list number, docID) pairs into lists. The pairs may arrive in any order, and each list
// keeps its docIDs in order of arrival. Pairs beyond the memory budget go to a temporary file, in
// runs that are grouped by list.
class PostingGrouper {
 public:
  // An empty `spill_dir` means the system's temporary folder.
  PostingGrouper(const std::string& spill_dir, size_t memory_bytes);
  PostingGrouper(const PostingGrouper&) = delete;

  absl::Status Add(uint32_t list, DocId doc_id) {
    pairs_.push_back({list, doc_id});
    return pairs_.size() < max_pairs_ ? absl::OkStatus() : Spill();
  }

  // Adds a posting that may have a frequency. Use this overload for every posting or for none.
  // Frequencies are kept only if the first posting has one. In that case, a later posting without a
  // frequency gets 0.
  absl::Status Add(uint32_t list, DocId doc_id, std::optional<uint32_t> frequency) {
    if (pairs_.empty() && runs_.empty()) has_frequencies_ = frequency.has_value();
    if (!has_frequencies_) return Add(list, doc_id);
    pairs_.push_back({list, doc_id});
    frequencies_.push_back(frequency.value_or(0));
    return pairs_.size() < max_pairs_ / 2 ? absl::OkStatus() : Spill();
  }

  // Prepares the lists for Take. Call this once, after the last Add.
  absl::Status Finish();

  // Overwrites `doc_ids` with the docIDs of `list`. Call this for list 0, 1, 2 and so on, in order.
  absl::Status Take(uint32_t list, std::vector<DocId>& doc_ids);
  // Like Take above, but also overwrites `frequencies`, which is left empty if none were kept.
  absl::Status Take(uint32_t list, std::vector<DocId>& doc_ids, std::vector<uint32_t>& frequencies);

 private:
  struct Pair {
    uint32_t list;
    DocId doc_id;
  };
  using RunHead = std::pair<uint32_t, size_t>;  // A run's next list, and the run's index.

  std::vector<uint32_t> GroupPairs();
  absl::Status Spill();
  absl::Status QueueRun(size_t run);

  SpillFile spill_file_;
  size_t max_pairs_;  // The number of pairs in a run, which is even. Frequencies halve it.
  bool has_frequencies_ = false;
  std::vector<Pair> pairs_;
  std::vector<uint32_t> frequencies_;  // One for each pair, or none.
  std::vector<uint32_t> last_run_;     // The last run, which stays in memory.
  std::vector<Input> runs_;
  std::priority_queue<RunHead, std::vector<RunHead>, std::greater<>> heads_;
};

}  // namespace postingd
