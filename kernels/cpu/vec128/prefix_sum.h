// The prefix sum in 128-bit vectors. Needs an instruction set's primitives.h first.
#pragma once

#include "kernels/cpu/vec128/vector.h"

namespace postingd::vec128 {

// A sink that turns gaps into docIDs and writes them. Each gap is one less than the difference of
// two docIDs.
class PrefixSum {
 public:
  POSTINGD_INLINE PrefixSum(DocId base, DocId* out) : last_(U32x4{} + (base - 1)), out_(out) {}

  POSTINGD_INLINE void Put(U32x4 gaps) {
    Store(out_, Accumulate(gaps + 1));
    out_ += 4;
  }

  POSTINGD_INLINE void Put(U32x4Pair gaps) {
    Put(gaps.low);
    Put(gaps.high);
  }

  // The maximum width of the gaps that Put takes in 16-bit lanes. There, one prefix sum over the
  // sums of pairs serves all eight gaps.
  static constexpr uint32_t kMaxNarrowWidth = 14;

  POSTINGD_INLINE void Put(U16x8 gaps) {
    gaps += 1;
    const U32x4 odd = Accumulate(AddPairs(gaps));
    const U32x4 even = odd - (As<U32x4>(gaps) >> 16);
    Store(out_, __builtin_shufflevector(even, odd, 0, 4, 1, 5));
    Store(out_ + 4, __builtin_shufflevector(even, odd, 2, 6, 3, 7));
    out_ += 8;
  }

 private:
  POSTINGD_INLINE U32x4 Accumulate(U32x4 steps) {
    steps += __builtin_shufflevector(U32x4{}, steps, 3, 4, 5, 6);
    steps += __builtin_shufflevector(U32x4{}, steps, 2, 3, 4, 5);
    // Keeps the compiler from adding `last_` earlier, which would lengthen the dependency chain
    // between vectors.
    Pin(steps);
    steps += last_;
    last_ = __builtin_shufflevector(steps, steps, 3, 3, 3, 3);
    return steps;
  }

  U32x4 last_;
  DocId* out_;
};

}  // namespace postingd::vec128
