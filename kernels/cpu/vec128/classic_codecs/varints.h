// Decoders for vbyte, group-varint and varint-g8iu. A byte of flags selects the byte lookup that
// brings each gap into its own lane.
#pragma once

#include "kernels/cpu/vec128/classic_codecs/gaps.h"

namespace postingd::vec128 {

// Indexed by a mask of the bytes, among eight, that start a varint. The lookup gives each of these
// varints a lane with the four bytes from its start.
inline constexpr auto kVbyteLookups = MakeTable<256>([](uint32_t starts) {
  U32x8Constant lookup = {};
  for (uint32_t byte = 0, lane = 0; byte < 8; ++byte) {
    if (starts >> byte & 1) lookup[lane++] = LaneLookup(byte);
  }
  return lookup;
});

// Returns the value of the varint at the start of each lane.
POSTINGD_INLINE U32x8 FirstVarints(U32x8 bytes) {
  const U32x8 up_to_last_byte = (~bytes & Splat(0x80808080)) - Splat(1);
  return JoinSeptets(bytes & Splat(0x7F7F7F7F) & up_to_last_byte);
}

// Decodes a vbyte tile. Each step takes the gaps that start within eight bytes, wherever they end,
// so no step waits for another.
inline void DecodeVbyteTile(const Tile& tile, DocId* out) {
  uint32_t* gaps = out;
  uint32_t continued = 0;
  for (const uint8_t* in = tile.data, *end = in + tile.size; in < end; in += 8) {
    const uint32_t more = TopBits(Load<U8x16>(in)), starts = ~(more << 1 | continued) & 0xFF;
    const uint32_t two_more = more & more >> 1, five_bytes = two_more & two_more >> 2 & starts;
    if (five_bytes != 0 && __builtin_ctz(five_bytes) < end - in) {
      return DecodeByReference(CodecId::kVbyte, tile, out);
    }
    StoreU32x8(gaps, FirstVarints(Lookup(LoadTwice(in), kVbyteLookups[starts].Get())));
    gaps += __builtin_popcount(starts);
    continued = more >> 7 & 1;
  }
  SumInPlace(tile, out);
}

inline constexpr auto kGroupLookups = MakeTable<256>([](uint32_t lengths) {
  Lanes<uint32_t> lookup = {};
  for (uint32_t lane = 0, byte = 0; lane < 4; ++lane, lengths >>= 2) {
    lookup[lane] = LaneLookup(byte, (lengths & 3) + 1);
    byte += (lengths & 3) + 1;
  }
  return lookup;
});

// Returns the start of the group after `group`. Every group depends on this result, and counting
// bits is faster than a table lookup.
POSTINGD_INLINE const uint8_t* NextGroup(const uint8_t* group) {
  return group + 5 + __builtin_popcountll(*group) + __builtin_popcountll(*group & 0xAA);
}

inline void DecodeGroupVarintTile(const Tile& tile, DocId* out) {
  const uint8_t* first = tile.data;
  U32x8PrefixSum sum(tile.base, out);
  for (int left = tile.count; left > 0; left -= 8) {
    const uint8_t* second = NextGroup(first);
    const U32x8 lookup = LoadHalves(&kGroupLookups[*first], &kGroupLookups[*second]);
    const U32x8 gaps = Lookup(LoadHalves(first + 1, second + 1), lookup);
    first = NextGroup(second);
    sum.Put(gaps);
  }
}

inline constexpr auto kG8iuLookups = MakeTable<256>([](uint32_t descriptor) {
  U32x8Constant lookup = {};
  for (uint32_t byte = 0, first = 0, lane = 0; byte < 8; ++byte) {
    if (descriptor >> byte & 1) continue;
    lookup[lane++] = LaneLookup(first, byte + 1 - first);
    first = byte + 1;
  }
  return lookup;
});

inline void DecodeVarintG8iuTile(const Tile& tile, DocId* out) {
  uint32_t* gaps = out;
  for (const uint8_t* in = tile.data, *end = in + tile.size; in < end; in += 9) {
    const size_t descriptor = *in;
    StoreU32x8(gaps, Lookup(LoadTwice(in + 1), kG8iuLookups[descriptor].Get()));
    gaps += __builtin_popcountll(descriptor ^ 0xFF);
  }
  SumInPlace(tile, out);
}

}  // namespace postingd::vec128
