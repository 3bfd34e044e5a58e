// What lets a search skip tiles under any scorer and parameters: each tile's least norms.
#pragma once

#include <vector>

#include "kernels/query/tile_cursor.h"

namespace postingd {

class DocumentLengths {
 public:
  virtual ~DocumentLengths() = default;

  // Writes the length of each of some increasing docIDs.
  virtual void Lookup(std::span<const DocId> doc_ids, uint32_t* lengths) const = 0;
};

// Where all lengths are 0, each is as long as the mean.
RelativeLength RelativeToMean(double mean_length);

inline constexpr Norms kNoNorms = {kNoNorm, kNoNorm, kNoNorm, kNoNorm};

inline Norms MinNorms(const Norms& a, const Norms& b) {
  Norms min_norms;
  for (size_t knot = 0; knot < min_norms.size(); ++knot)
    min_norms[knot] = std::min(a[knot], b[knot]);
  return min_norms;
}

struct BlockMaxBounds {
  static constexpr std::array<uint32_t, 8> kRanks = {1, 10, 32, 100, 320, 1000, 3200, 10'000};

  Norms min_norms = kNoNorms;  // Of the whole list.
  // The rest is only for a list of several tiles. A search reads any other whole.
  std::vector<Norms> tiles = {};
  // At least kRanks[i] postings have a norm of at most this at the usual knot, unless it is
  // kNoNorm.
  std::array<float, kRanks.size()> ranked = {};
};

// Reads the whole of a verified list.
BlockMaxBounds MeasureBlockMaxBounds(const ListDecoder& decoder, const StoredList& list,
                                     const StoredFrequencies& frequencies,
                                     const DocumentLengths& lengths, RelativeLength relative);

}  // namespace postingd
