// What the family's decoders share. Needs an instruction set's primitives.h first.
#pragma once

#include "kernels/cpu/vec128/family/portable.h"
#include "kernels/cpu/vec128/prefix_sum.h"

namespace postingd::vec128 {

// Turns a tile's gaps into its docIDs. Decoders that find a varying number of gaps in each step
// write them out first, and call this.
POSTINGD_INLINE void SumInPlace(const Tile& tile, DocId* gaps) {
  PrefixSum sum(tile.base, gaps);
  for (const DocId* end = gaps + tile.count; gaps < end; gaps += 16) {
    sum.Put(Load<U32x8>(gaps));
    sum.Put(Load<U32x8>(gaps + 8));
  }
}

// Where four values lie in sixteen bytes. For tables: a lane that is never set gives 0.
struct FourFields {
  // A field of up to this many bits spans four bytes at most.
  static constexpr uint32_t kMaxWidth = 25;

  constexpr void Set(uint32_t lane, uint32_t bit, uint32_t width) {
    for (uint32_t i = 0; i < 4; ++i) bytes[lane * 4 + i] = bit / 8 + i;
    shifts[lane] = bit % 8;
    masks[lane] = LowMask(width);
  }

  POSTINGD_INLINE U32x4 From(U8x16 source) const {
    return As<U32x4>(Lookup(source, Load<U8x16>(&bytes))) >> Load<U32x4>(&shifts) &
           Load<U32x4>(&masks);
  }

  Lanes<uint8_t> bytes;
  Lanes<uint32_t> shifts, masks;
};

inline constexpr auto kPackedFields = MakeTable<(FourFields::kMaxWidth + 1) * 8>([](uint32_t key) {
  FourFields fields = {};
  for (uint32_t lane = 0; lane < 4; ++lane) fields.Set(lane, key % 8 + lane * (key / 8), key / 8);
  return fields;
});

// Eight values of a packed array, from any bit on. `width` is at most FourFields::kMaxWidth.
POSTINGD_INLINE U32x8 EightPacked(const uint8_t* in, size_t bit, size_t width) {
  const size_t middle = bit + 4 * width;
  return {kPackedFields[width * 8 + bit % 8].From(Load<U8x16>(in + bit / 8)),
          kPackedFields[width * 8 + middle % 8].From(Load<U8x16>(in + middle / 8))};
}

}  // namespace postingd::vec128
