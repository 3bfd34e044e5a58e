// vbyte, group-varint and varint-g8iu. A byte of flags selects the lookups that bring each gap into
// its own lane.
#pragma once

#include "kernels/cpu/vec128/family/gaps.h"

namespace postingd::vec128 {

// Lookups for eight values of up to four bytes.
struct EightLookups {
  constexpr EightLookups() {
    for (Lanes<uint8_t>& half : halves) half.fill(kZeroByte);
  }

  constexpr void Set(uint32_t lane, uint32_t first_byte, uint32_t size) {
    for (uint32_t i = 0; i < size; ++i) halves[lane / 4][lane % 4 * 4 + i] = first_byte + i;
  }

  POSTINGD_INLINE U32x8 From(U8x16 bytes) const {
    return {As<U32x4>(Lookup(bytes, Load<U8x16>(&halves[0]))),
            As<U32x4>(Lookup(bytes, Load<U8x16>(&halves[1])))};
  }

  Lanes<uint8_t> halves[2] = {};
};

// Four bytes from each of the first eight that starts a varint.
inline constexpr auto kVbyteLookups = MakeTable<256>([](uint32_t starts) {
  EightLookups lookups;
  for (uint32_t byte = 0, lane = 0; byte < 8; ++byte) {
    if (starts >> byte & 1) lookups.Set(lane++, byte, 4);
  }
  return lookups;
});

// The varint at the start of each lane.
POSTINGD_INLINE U32x4 FirstVarints(U32x4 bytes) {
  const U32x4 below_last_flag = (~bytes & 0x80808080) - 1;
  return JoinSeptets(bytes & 0x7F7F7F7F & below_last_flag);
}

// Takes the gaps that start in each eight bytes, wherever they end, so no step waits for another.
inline void DecodeVbyteTile(const Tile& tile, DocId* out) {
  uint32_t* gaps = out;
  uint32_t continued = 0;
  for (const uint8_t* in = tile.data, *end = in + tile.size; in < end; in += 8) {
    const auto bytes = Load<U8x16>(in);
    const uint32_t more = TopBits(bytes), starts = ~(more << 1 | continued) & 0xFF;
    const uint32_t two_more = more & more >> 1;
    if ((two_more & two_more >> 2 & starts) != 0 &&
        in + __builtin_ctz(two_more & two_more >> 2 & starts) < end) {
      return DecodeByReference(CodecId::kVbyte, tile, out);
    }
    const U32x8 lanes = kVbyteLookups[starts].From(bytes);
    Store(gaps, U32x8{FirstVarints(lanes.low), FirstVarints(lanes.high)});
    gaps += __builtin_popcount(starts);
    continued = more >> 7 & 1;
  }
  SumInPlace(tile, out);
}

inline constexpr auto kGroupLookups = MakeTable<256>([](uint32_t lengths) {
  EightLookups lookups;
  for (uint32_t lane = 0, byte = 0; lane < 4; ++lane, lengths >>= 2) {
    lookups.Set(lane, byte, (lengths & 3) + 1);
    byte += (lengths & 3) + 1;
  }
  return lookups.halves[0];
});

inline void DecodeGroupVarintTile(const Tile& tile, DocId* out) {
  const uint8_t* in = tile.data;
  PrefixSum sum(tile.base, out);
  for (int left = tile.count; left > 0; left -= 4) {
    const size_t lengths = *in;
    sum.Put(As<U32x4>(Lookup(Load<U8x16>(in + 1), Load<U8x16>(&kGroupLookups[lengths]))));
    // The next group waits for this sum, and counting bits is quicker than a table.
    in += 5 + __builtin_popcountll(lengths) + __builtin_popcountll(lengths & 0xAA);
  }
}

inline constexpr auto kG8iuLookups = MakeTable<256>([](uint32_t descriptor) {
  EightLookups lookups;
  for (uint32_t byte = 0, first = 0, lane = 0; byte < 8; ++byte) {
    if (descriptor >> byte & 1) continue;
    lookups.Set(lane++, first, std::min(byte + 1 - first, 4U));
    first = byte + 1;
  }
  return lookups;
});

inline void DecodeVarintG8iuTile(const Tile& tile, DocId* out) {
  uint32_t* gaps = out;
  for (const uint8_t* in = tile.data, *end = in + tile.size; in < end; in += 9) {
    const size_t descriptor = *in;
    Store(gaps, kG8iuLookups[descriptor].From(Load<U8x16>(in + 1)));
    gaps += 8 - __builtin_popcountll(descriptor);
  }
  SumInPlace(tile, out);
}

}  // namespace postingd::vec128
