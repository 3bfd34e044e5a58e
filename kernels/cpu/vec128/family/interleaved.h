// bp128 and qmx. Each width has its own code, in which every shift is a constant.
#pragma once

#include "kernels/cpu/vec128/family/gaps.h"

namespace postingd::vec128 {

// Four consecutive values of an interleaved array.
template <uint32_t kWidth>
POSTINGD_INLINE U32x4 InterleavedRow(const uint8_t* in, uint32_t row) {
  if constexpr (kWidth == 0) return U32x4{};
  const uint32_t bit = row * kWidth, shift = bit % 32;
  U32x4 values = Load<U32x4>(in + bit / 32 * 16) >> shift;
  if (shift + kWidth > 32) values |= Load<U32x4>(in + bit / 32 * 16 + 16) << (32 - shift);
  return values & LowMask(kWidth);
}

template <uint32_t kWidth>
void UnpackBp128Block(const uint8_t* __restrict in, uint32_t* __restrict gaps) {
#pragma GCC unroll 32
  for (uint32_t row = 0; row < 32; ++row) Store(gaps + 4 * row, InterleavedRow<kWidth>(in, row));
}

template <size_t... kWidths>
constexpr auto Bp128Unpackers(std::index_sequence<kWidths...> /*widths*/) {
  return std::array{UnpackBp128Block<kWidths>...};
}

inline void DecodeBp128Tile(const Tile& tile, DocId* out) {
  static constexpr auto kUnpackers = Bp128Unpackers(std::make_index_sequence<33>());
  const uint8_t* in = tile.data;
  uint32_t* gaps = out;
  for (uint32_t blocks = tile.count / 128; blocks > 0; --blocks, gaps += 128) {
    const size_t width = *in++;
    kUnpackers[width](in, gaps);
    in += 16 * width;
  }
  if (const uint32_t rest = tile.count % 128; rest != 0) {
    const size_t width = *in++;
    if (width > FourFields::kMaxWidth) return DecodeByReference(CodecId::kBp128, tile, out);
    for (size_t i = 0; i < rest; i += 8, in += width) Store(gaps + i, EightPacked(in, 0, width));
  }
  SumInPlace(tile, out);
}

// Four consecutive values of whole bytes.
template <uint32_t kWidth>
POSTINGD_INLINE U32x4 ConsecutiveRow(const uint8_t* in, uint32_t row) {
  static constexpr auto kLookup = MakeTable<16>([](uint32_t byte) -> uint8_t {
    return byte % 4 < kWidth / 8 ? byte / 4 * (kWidth / 8) + byte % 4 : kZeroByte;
  });
  return As<U32x4>(Lookup(Load<U8x16>(in + row * kWidth / 2), Load<U8x16>(&kLookup)));
}

// Decodes one payload, and stops within kOutputSlack of the tile's last docID.
template <size_t kSelector>
POSTINGD_INLINE void PutQmxPayload(const uint8_t*& in, int& left, PrefixSum& sum) {
  constexpr QmxPayload kPayload = kQmxPayloads[kSelector];
#pragma GCC unroll 64
  for (uint32_t row = 0; row < kPayload.slots / 4; ++row) {
    if (row % 16 == 0 && row != 0 && left <= static_cast<int>(4 * row)) break;
    if constexpr (kPayload.consecutive()) {
      sum.Put(ConsecutiveRow<kPayload.width>(in, row));
    } else {
      sum.Put(InterleavedRow<kPayload.width>(in, row));
    }
  }
  in += InterleavedSize(kPayload.slots, kPayload.width);
  left -= kPayload.slots;
}

template <size_t... kSelectors>
POSTINGD_INLINE void DecodeQmxPayloads(const Tile& tile, DocId* out,
                                       std::index_sequence<kSelectors...> /*selectors*/) {
  const uint8_t* in = tile.data;
  int left = tile.count;
  PrefixSum sum(tile.base, out);
  for (const uint8_t selector : QmxSelectors({tile.data, tile.size})) {
    for (int repeats = selector & 15; repeats >= 0; --repeats) {
      // The compiler makes this one jump.
      static_cast<void>(
          ((selector >> 4 == kSelectors && (PutQmxPayload<kSelectors>(in, left, sum), true)) ||
           ...));
    }
  }
}

inline void DecodeQmxTile(const Tile& tile, DocId* out) {
  DecodeQmxPayloads(tile, out, std::make_index_sequence<kQmxPayloads.size()>());
}

}  // namespace postingd::vec128
