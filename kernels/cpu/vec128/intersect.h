// Intersects arrays of docIDs in 128-bit vectors. Needs an instruction set's primitives.h first.
#pragma once

#include "kernels/cpu/vec128/vector.h"

namespace postingd::vec128 {

// Sixteen docIDs in registers, which can all be compared with one docID at once.
class DocIdBlock {
 public:
  static constexpr size_t kSize = 16;

  POSTINGD_INLINE explicit DocIdBlock(const DocId* values)
      : quarters_{Load<U32x4>(values), Load<U32x4>(values + 4), Load<U32x4>(values + 8),
                  Load<U32x4>(values + 12)} {}

  POSTINGD_INLINE bool Holds(DocId doc_id) const {
    return AnyLane(As<U32x4>((quarters_[0] == doc_id) | (quarters_[1] == doc_id) |
                             (quarters_[2] == doc_id) | (quarters_[3] == doc_id)));
  }

 private:
  U32x4 quarters_[4];
};

// An Intersector. Steps through `b` a block at a time, and compares each docID of `a` with the
// whole block at once.
inline size_t Intersect(std::span<const DocId> a, std::span<const DocId> b, DocId* out) {
  if (b.size() < DocIdBlock::kSize) return IntersectScalar(a, b, out);
  size_t found = 0, i = 0;
  for (size_t next = 0; next < b.size() && i < a.size(); next += DocIdBlock::kSize) {
    // The last block overlaps the one before, rather than reading past the end.
    const DocId* values = b.data() + std::min(next, b.size() - DocIdBlock::kSize);
    const DocId last = values[DocIdBlock::kSize - 1];
    const DocIdBlock block(values);
    for (; i < a.size() && a[i] <= last; ++i) {
      const DocId candidate = a[i];
      out[found] = candidate;
      found += block.Holds(candidate);
    }
  }
  return found;
}

}  // namespace postingd::vec128
