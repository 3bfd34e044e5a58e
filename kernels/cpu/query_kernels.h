// The loops of kernels/query that an instruction set supplies.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/doc_id.h"

namespace postingd {

// A posting's part of a score is weight * (f / (per_occurrence * f + (base + per_length *
// length))), rounded to a whole number of at least 1; or 0 if f is 0. It must be below 2^52.
struct TermScoreFormula {
  double weight, per_occurrence, base, per_length;
};

// A document's length over the mean is `base + per_length * length`.
struct RelativeLength {
  double base, per_length;
};

// A posting's *norm* is (1 - b + b * relative length) / f. Under every scorer and k1, the smaller
// it is the greater the posting's part. It is kept for these values of b.
inline constexpr std::array kNormKnots = {0.0F, 0.4F, 0.75F, 1.0F};
inline constexpr size_t kDefaultKnot = 1;
using Norms = std::array<float, kNormKnots.size()>;

// Stands for the norm of a frequency of 0, and is above any other.
inline constexpr float kNoNorm = 1e30F;

inline constexpr size_t kMaxSharedBits = 1 << 14;

// All of them may read and write kOutputSlack values past the ends of their arrays, and give the
// same bits on every instruction set.
struct QueryKernels {
  void (*score)(const TermScoreFormula& formula, const uint32_t* frequencies,
                const uint32_t* lengths, size_t count, double* term_scores);

  // Returns the postings' least norm at each knot, and writes each one's at the usual knot.
  Norms (*measure_norms)(RelativeLength relative, const uint32_t* frequencies,
                         const uint32_t* lengths, size_t count, float* usual);

  // Writes the places of the values above `bar`, and returns how many.
  size_t (*find_above)(std::span<const double> values, double threshold, uint16_t* places);

  // Sets `marks[i]` to `mark` for each bit i of `bits` that is one. `bits` must be padded and not
  // empty. No byte of `marks` may exceed `mark`.
  void (*mark_bits)(std::span<const uint8_t> bits, uint8_t mark, uint8_t* marks);

  // Writes `first` plus the place of each byte that is 255, returns how many, and zeroes them. The
  // others must be 0, and their number a multiple of 64.
  size_t (*take_marks)(std::span<uint8_t> marks, DocId first, DocId* out);

  // Writes the candidates whose bits are one, and returns how many. Bit 0 stands for `first`, a
  // multiple of 32. `out` may be the candidates' own memory, or start before it, and
  // needs no slack.
  size_t (*keep_matching)(std::span<const DocId> candidates, const uint8_t* bits, DocId first,
                          DocId* out);

  // Writes `first` plus the place of each bit that is one in both arrays, and returns how many.
  // Their size must be a multiple of 64 bytes but not 0, and at most kMaxSharedBits / 8.
  size_t (*find_shared)(std::span<const uint8_t> a, const uint8_t* b, DocId first, DocId* out);
};

// In the vectors that every processor of the architecture has.
extern const QueryKernels kPortableQueryKernels;

}  // namespace postingd
