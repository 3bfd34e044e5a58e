#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "kernels/query/tile_cursor.h"

namespace postingd {

// Holds the partial scores of some of the documents in a window of kQueryWindow docIDs. The cost of
// its operations depends on the number of documents held, not on the size of the window.
class Accumulators {
 public:
  // Moves the window to start at `first`. The accumulators must be empty.
  void MoveTo(DocId first) { first_ = first; }

  // Returns the number of term scores added since the last TakeAbove, which is an upper bound on
  // the number of documents held.
  size_t additions() const { return additions_; }

  // Returns true if `doc_id`, which must be in the window, has a partial score.
  bool Holds(DocId doc_id) const {
    const uint32_t place = doc_id - first_;
    return (held_[place / 64] >> place % 64 & 1) != 0;
  }

  // Returns false only if no docID in [first, end) has a partial score. The range must overlap the
  // window.
  bool MayHoldAny(DocId first, uint64_t end) const {
    const uint64_t low = (std::max(first, first_) - first_) / kGroup;
    const uint64_t high = std::min<uint64_t>(end - 1 - first_, kQueryWindow - 1) / kGroup;
    return groups_ >> low << low << (63 - high) != 0;
  }

  // Adds `term_score(i)` to the score of document `doc_id(i)`, for each i below `count`.
  template <typename DocIdAt, typename TermScoreAt>
  void Add(size_t count, DocIdAt doc_id, TermScoreAt term_score) {
    const DocId first = first_;
    uint64_t groups = groups_;
    for (size_t i = 0; i < count; ++i) {
      const uint32_t place = doc_id(i) - first;
      const uint64_t word = held_[place / 64], was_held = word >> place % 64 & 1;
      held_[place / 64] = word | uint64_t{1} << place % 64;
      groups |= uint64_t{1} << place / kGroup;
      scores_[place] = std::bit_cast<double>(std::bit_cast<uint64_t>(scores_[place]) & -was_held) +
                       term_score(i);
    }
    groups_ = groups;
    additions_ += count;
  }

  // Writes the documents that score above `threshold`, in docID order, and returns their number.
  // Leaves the accumulators empty.
  size_t TakeAbove(double threshold, DocId* doc_ids, double* scores) {
    size_t count = 0;
    for (; groups_ != 0; groups_ &= groups_ - 1) {
      const uint32_t group_start = std::countr_zero(groups_) * kGroup;
      for (uint32_t start = group_start; start < group_start + kGroup; start += 64) {
        for (uint64_t word = std::exchange(held_[start / 64], 0); word != 0; word &= word - 1) {
          const uint32_t place = start + std::countr_zero(word);
          const double score = scores_[place];
          doc_ids[count] = first_ + place;
          scores[count] = score;
          count += score > threshold ? 1 : 0;
        }
      }
    }
    additions_ = 0;
    return count;
  }

 private:
  static constexpr uint32_t kGroup = kQueryWindow / 64;

  DocId first_ = 0;
  size_t additions_ = 0;
  uint64_t groups_ = 0;  // One bit per group of kGroup docIDs, set if any of them has a score.
  std::array<uint64_t, kQueryWindow / 64> held_ = {};
  // A score is valid only if its bit in `held_` is set. The other entries are never cleared.
  std::array<double, kQueryWindow> scores_;
};

}  // namespace postingd
