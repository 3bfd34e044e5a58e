// Block-max bounds, which let a search skip tiles. They record each tile's minimum norms rather
// than its maximum score, so they hold for any scorer and parameters. query_kernels.h defines
// norms.
#pragma once

#include <vector>

#include "kernels/query/tile_cursor.h"

namespace postingd {

// Looks up the lengths of documents for scoring.
class DocumentLengths {
 public:
  virtual ~DocumentLengths() = default;

  // Writes the length of each of `doc_ids`, which must be increasing, to `lengths`.
  virtual void Lookup(std::span<const DocId> doc_ids, uint32_t* lengths) const = 0;
};

// Returns the coefficients that divide a length by `mean_length`. If the mean is 0, every document
// has a relative length of 1.
RelativeLength RelativeToMean(double mean_length);

inline constexpr Norms kNoNorms = {kNoNorm, kNoNorm, kNoNorm, kNoNorm};

// Returns the smaller of the two norms at each knot.
inline Norms MinNorms(const Norms& a, const Norms& b) {
  Norms min_norms;
  for (size_t knot = 0; knot < min_norms.size(); ++knot)
    min_norms[knot] = std::min(a[knot], b[knot]);
  return min_norms;
}

// The norms of one list from which a search derives bounds on the list's term scores.
struct BlockMaxBounds {
  static constexpr std::array<uint32_t, 8> kRanks = {1, 10, 32, 100, 320, 1000, 3200, 10'000};

  Norms min_norms = kNoNorms;  // The minimum norms of the whole list.
  // The minimum norms of each tile. `tiles` and `ranked` are set only for a list of several tiles,
  // because a search reads a shorter list in full.
  std::vector<Norms> tiles = {};
  // At least kRanks[i] postings have a norm of at most ranked[i] at the default knot, unless
  // ranked[i] is kNoNorm.
  std::array<float, kRanks.size()> ranked = {};
};

// Returns the bounds of a verified list. Decodes the whole list.
BlockMaxBounds MeasureBlockMaxBounds(const ListDecoder& decoder, const StoredList& list,
                                     const StoredFrequencies& frequencies,
                                     const DocumentLengths& lengths, RelativeLength relative);

}  // namespace postingd
