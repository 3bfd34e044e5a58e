// Helpers that the decoders of the classic codecs share. Needs an instruction set's u32x8.h first.
#pragma once

#include "kernels/cpu/vec128/classic_codecs/portable.h"

namespace postingd::vec128 {

// Turns a tile's gaps into its docIDs, in place. A decoder that finds a varying number of gaps in
// each step writes all the gaps first, and then calls this function.
POSTINGD_INLINE void SumInPlace(const Tile& tile, DocId* gaps) {
  U32x8PrefixSum sum(tile.base, gaps);
  for (const DocId* end = gaps + tile.count; gaps < end; gaps += 16) {
    sum.Put(LoadU32x8(gaps));
    sum.Put(LoadU32x8(gaps + 8));
  }
}

// The contents of a vector of eight 32-bit lanes, in a form that a constexpr table can hold.
struct alignas(32) U32x8Constant : std::array<uint32_t, 8> {
  POSTINGD_INLINE U32x8 Get() const { return LoadU32x8(data()); }
};

// Returns the byte lookup that fills a lane with `size` bytes from index `first`, and with zeros
// above them.
constexpr uint32_t LaneLookup(uint32_t first, uint32_t size = 4) {
  uint32_t indexes = 0;
  for (uint32_t i = 0; i < 4; ++i) indexes |= (i < size ? first + i : kZeroByte) << 8 * i;
  return indexes;
}

// A field of up to this many bits spans four bytes at most.
inline constexpr uint32_t kMaxFieldWidth = 25;

// Describes where eight values lie within the two 128-bit halves of a vector.
struct U32x8Fields {
  constexpr void Set(uint32_t lane, uint32_t bit) {
    bytes[lane] = LaneLookup(bit / 8);
    shifts[lane] = bit % 8;
  }

  // Returns the values, one per lane. The caller must mask off the bits above each value.
  POSTINGD_INLINE U32x8 From(U32x8 halves) const {
    return Lookup(halves, bytes.Get()) >> shifts.Get();
  }

  U32x8Constant bytes, shifts;
};

// Indexed by 8 * width plus the bit offset of the first value within its byte.
inline constexpr auto kPackedFields = MakeTable<(kMaxFieldWidth + 1) * 8>([](uint32_t key) {
  U32x8Fields fields = {};
  for (uint32_t lane = 0, width = key / 8; lane < 8; ++lane) {
    fields.Set(lane, (key + lane / 4 * 4 * width) % 8 + lane % 4 * width);
  }
  return fields;
});

// Reads a packed array that starts at any bit, of values no wider than kMaxFieldWidth.
class PackedReader {
 public:
  POSTINGD_INLINE PackedReader(const uint8_t* in, size_t width, size_t bit = 0)
      : low_(in + bit / 8),
        high_(in + (bit + 4 * width) / 8),
        width_(width),
        fields_(kPackedFields[width * 8 + bit % 8]),
        mask_(Splat(LowMask(width))) {}

  POSTINGD_INLINE U32x8 Next() {
    const U32x8 halves = LoadHalves(low_, high_);
    low_ += width_;
    high_ += width_;
    return fields_.From(halves) & mask_;
  }

 private:
  const uint8_t *low_, *high_;
  size_t width_;
  const U32x8Fields& fields_;
  U32x8 mask_;
};

}  // namespace postingd::vec128
