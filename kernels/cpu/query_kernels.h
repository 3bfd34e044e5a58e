// The inner loops of kernels/query, which each instruction set implements.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/doc_id.h"

namespace postingd {

// The coefficients of a term score. For a posting with frequency f, the term score is weight * (f /
// (per_occurrence * f + (base + per_length * length))), rounded to a whole number of at least 1. It
// is 0 if f is 0. It must be below 2^52.
struct TermScoreFormula {
  double weight, per_occurrence, base, per_length;
};

// A document's length divided by the mean length is `base + per_length * length`.
struct RelativeLength {
  double base, per_length;
};

// A posting's *norm* is (1 - b + b * relative length) / f. For every scorer and k1, a smaller norm
// gives a higher term score. Norms are recorded for these values of b, which are called knots.
inline constexpr std::array kNormKnots = {0.0F, 0.4F, 0.75F, 1.0F};
inline constexpr size_t kDefaultKnot = 1;
using Norms = std::array<float, kNormKnots.size()>;

// The norm of a posting with frequency 0. It is greater than any other norm.
inline constexpr float kNoNorm = 1e30F;

// The maximum number of bits in each array that QueryKernels::intersect_bitmaps takes.
inline constexpr size_t kMaxIntersectBits = 1 << 14;

// Every kernel may read and write kOutputSlack values past the ends of its arrays, and gives
// bit-identical results on every instruction set.
struct QueryKernels {
  // Writes the term scores of `count` postings, given their frequencies and document lengths.
  void (*score)(const TermScoreFormula& formula, const uint32_t* frequencies,
                const uint32_t* lengths, size_t count, double* term_scores);

  // Returns the minimum norm of the postings at each knot, and writes each posting's norm at the
  // default knot to the last argument.
  Norms (*measure_norms)(RelativeLength relative, const uint32_t* frequencies,
                         const uint32_t* lengths, size_t count, float* default_knot_norms);

  // Writes the places of the values above `threshold`, and returns their number.
  size_t (*find_above)(std::span<const double> values, double threshold, uint16_t* places);

  // Sets `marks[i]` to `mark` for each bit i that is set in `bits`. `bits` must be padded and not
  // empty. No byte of `marks` may be greater than `mark`.
  void (*mark_bits)(std::span<const uint8_t> bits, uint8_t mark, uint8_t* marks);

  // Writes `first + i` for each `marks[i]` that is 255, zeroes those bytes, and returns their
  // number. Every other byte must be 0, and the size of `marks` must be a multiple of 64.
  size_t (*take_marks)(std::span<uint8_t> marks, DocId first, DocId* out);

  // Writes the candidates whose bits are set, and returns their number. Bit 0 stands for docID
  // `first`, which must be a multiple of 32. `out` needs no slack, and may overlap `candidates` if
  // it starts at or before them.
  size_t (*keep_matching)(std::span<const DocId> candidates, const uint8_t* bits, DocId first,
                          DocId* out);

  // Writes `first + i` for each bit i that is set in both `a` and `b`, and returns their number.
  // The size of the arrays must be a non-zero multiple of 64 bytes, and at most kMaxIntersectBits
  // / 8.
  size_t (*intersect_bitmaps)(std::span<const uint8_t> a, const uint8_t* b, DocId first,
                              DocId* out);
};

// The kernels that use only the vectors that every processor of the architecture has.
extern const QueryKernels kPortableQueryKernels;

}  // namespace postingd
