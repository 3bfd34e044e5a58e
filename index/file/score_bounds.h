#pragma once

#include "absl/container/flat_hash_map.h"
#include "kernels/query/rank/block_max_bounds.h"

namespace postingd {

// The norm bounds of an index's lists, by their place in its file.
class ScoreBounds {
 public:
  // Counts in postings that other shards hold.
  void AllowFor(const Norms& norms) { min_norms_ = MinNorms(min_norms_, norms); }

  void Add(uint32_t list, BlockMaxBounds bounds) {
    min_norms_ = MinNorms(min_norms_, bounds.min_norms);
    if (!bounds.tiles.empty()) lists_[list] = std::move(bounds);
  }

  // Null unless the list has several tiles.
  const BlockMaxBounds* Find(uint32_t list) const {
    const auto found = lists_.find(list);
    return found == lists_.end() ? nullptr : &found->second;
  }

  // Of all the postings.
  const Norms& min_norms() const { return min_norms_; }

 private:
  absl::flat_hash_map<uint32_t, BlockMaxBounds> lists_;
  Norms min_norms_ = kNoNorms;
};

}  // namespace postingd
