// Byte gaps in 256-bit vectors, for many short lists in one call.
#pragma once

#include "kernels/cpu/avx2/prefix_sum.h"
#include "kernels/cpu/vec128/byte_gaps.h"

namespace postingd::avx2 {

// The two tables of vec128/byte_gaps.h, laid out so that one base register and one index address
// both. The index is four two-bit lengths, left at the bit offset that they have after a tile's two
// bits of form.
struct ByteGapTables {
  static constexpr size_t kIndexMask = 0xFF << 2;

  POSTINGD_INLINE const void* Lookup(size_t index) const {
    return reinterpret_cast<const uint8_t*>(&lookups) + 4 * index;
  }
  POSTINGD_INLINE size_t Bytes(size_t index) const { return bytes[index]; }

  decltype(vec128::kGapLookups) lookups = vec128::kGapLookups;
  std::array<uint8_t, kIndexMask + 1> bytes =
      MakeTable<kIndexMask + 1>([](uint32_t index) { return vec128::kGapBytes[index / 4]; });
};
inline constexpr ByteGapTables kByteGapTables;

// Returns the next eight gaps, and advances `control` and `gaps` past them.
POSTINGD_INLINE __m256i NextByteGaps(const ByteGapTables& tables, const uint8_t*& control,
                                     const uint8_t*& gaps) {
  const size_t low = Load<uint32_t>(control) & tables.kIndexMask,
               high = Load<uint32_t>(control + 1) & tables.kIndexMask;
  control += 2;
  const uint8_t* middle = gaps + tables.Bytes(low);
  const __m256i bytes = LoadHalves(gaps, middle);
  gaps = middle + tables.Bytes(high);
  return _mm256_shuffle_epi8(bytes, LoadHalves(tables.Lookup(low), tables.Lookup(high)));
}

// Decodes a byte gaps tile. The loop may decode more gaps than the tile has, which costs less than
// a mispredicted branch on the length.
POSTINGD_INLINE void DecodeByteGapsTile(const Tile& tile, DocId* out,
                                        const ByteGapTables& tables = kByteGapTables) {
  const uint8_t* control = tile.data;
  const uint8_t* gaps = control + ByteGapsControlSize(tile.count);
  PrefixSum sum(tile.base, out);
  sum.Put(NextByteGaps(tables, control, gaps));
  for (int left = static_cast<int>(tile.count) - 8; left > 0; left -= 16) {
#pragma GCC unroll 2
    for (int i = 0; i < 2; ++i) sum.Put(NextByteGaps(tables, control, gaps));
  }
}

inline size_t DecodeShortLists(std::span<const DecodeJob> jobs, std::span<DocId> out) {
  const ByteGapTables& tables = *Opaque(&kByteGapTables);
  const __m256i ranks = Opaque(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
  return vec128::ForEachShortList(jobs, out, [&](const Tile& tile, DocId* to) {
    if (tile.count > 8) [[unlikely]]
      return DecodeByteGapsTile(tile, to, tables);
    const uint8_t* control = tile.data;
    const uint8_t* gaps = control + ByteGapsControlSize(tile.count);
    StoreWhole(
        to, _mm256_add_epi32(RunningSum::OfOneVector(NextByteGaps(tables, control, gaps)), ranks));
  });
}

}  // namespace postingd::avx2
