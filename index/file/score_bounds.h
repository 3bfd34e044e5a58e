#pragma once

#include "absl/container/flat_hash_map.h"
#include "kernels/query/rank/norm_bounds.h"

namespace postingd {

// The norm bounds of an index's lists, by their place in its file.
class ScoreBounds {
 public:
  // Counts in postings that other shards hold.
  void AllowFor(const Norms& norms) { least_ = Least(least_, norms); }

  void Add(uint32_t list, NormBounds bounds) {
    least_ = Least(least_, bounds.least);
    if (!bounds.tiles.empty()) lists_[list] = std::move(bounds);
  }

  // Null unless the list has several tiles.
  const NormBounds* Find(uint32_t list) const {
    const auto found = lists_.find(list);
    return found == lists_.end() ? nullptr : &found->second;
  }

  // Of all the postings.
  const Norms& least() const { return least_; }

 private:
  absl::flat_hash_map<uint32_t, NormBounds> lists_;
  Norms least_ = kNoNorms;
};

}  // namespace postingd
