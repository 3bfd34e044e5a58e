#pragma once

#include "absl/container/flat_hash_map.h"
#include "kernels/query/rank/block_max_bounds.h"

namespace postingd {

// The block-max bounds of an index's lists. Every `list` argument is a list's place in the file.
class ScoreBounds {
 public:
  // Lowers min_norms() to account for postings in other shards, whose minimum norms are `norms`.
  void IncludeMinNorms(const Norms& norms) { min_norms_ = MinNorms(min_norms_, norms); }

  void Add(uint32_t list, BlockMaxBounds bounds) {
    min_norms_ = MinNorms(min_norms_, bounds.min_norms);
    if (!bounds.tiles.empty()) lists_[list] = std::move(bounds);
  }

  // Returns the bounds of `list`, or null unless the list has several tiles.
  const BlockMaxBounds* Find(uint32_t list) const {
    const auto found = lists_.find(list);
    return found == lists_.end() ? nullptr : &found->second;
  }

  // Returns the minimum norms over all the postings.
  const Norms& min_norms() const { return min_norms_; }

 private:
  absl::flat_hash_map<uint32_t, BlockMaxBounds> lists_;
  Norms min_norms_ = kNoNorms;
};

}  // namespace postingd
