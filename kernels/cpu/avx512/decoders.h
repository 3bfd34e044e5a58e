// The AVX-512 kernels. Needs primitives.h or its emulation first; POSTINGD_AVX512 names the
// namespace, so that both builds can live in one test program.
#pragma once

#include "kernels/codecs/forms.h"
#include "kernels/cpu/avx512/lanes.h"
#include "kernels/cpu/isa.h"
#include "kernels/cpu/patched_layout.h"

namespace postingd::POSTINGD_AVX512 {

// A sink that stores a level of exceptions, shifted left past the bits of the level below.
template <typename T>
class HighsWriter {
 public:
  POSTINGD_INLINE HighsWriter(T* out, uint32_t shift)
      : out_(out), shift_(_mm512_set1_epi32(shift)) {}

  // Narrow values stay within their 16 bits, so a 32-bit shift serves both kinds of lane.
  POSTINGD_INLINE void Put(__m512i values) {
    _mm512_storeu_si512(out_, _mm512_sllv_epi32(values, shift_));
    out_ += 64 / sizeof(T);
  }

 private:
  T* out_;
  __m512i shift_;
};

// Passes `count` packed values of `width` bits to `sink`.
template <typename Reader, typename Sink>
POSTINGD_INLINE void PutLevel(const uint8_t* in, uint32_t width, uint32_t count, Sink sink) {
  Reader reader(in, width);
  for (uint32_t done = 0; done < count; done += 2 * Reader::kLanes) {
    sink.Put(reader.Next());
    sink.Put(reader.Next());
  }
}

// Passes the values of `level` to `sink`, with the next of `highs` added to each exception. `level`
// is a bitmap of `count` bits, followed by `count` values of `width` bits.
template <typename Reader, typename Sink>
POSTINGD_INLINE void PutLevel(const uint8_t* level, uint32_t width, uint32_t count,
                              const typename Reader::Lane* highs, Sink sink) {
  const uint8_t* const lows = level + BytesFor(count);
  Reader reader(lows, width);
  for (const uint8_t* bitmap = level; bitmap < lows; bitmap += Reader::kLanes / 8) {
    const uint32_t mask = Load<uint32_t>(bitmap) & LowMask(Reader::kLanes);
    const __m512i spread = Expand<typename Reader::Lane>(mask, LoadVector(highs));
    highs += __builtin_popcount(mask);
    sink.Put(_mm512_or_si512(reader.Next(), spread));
  }
}

template <typename Reader, bool kTwice, template <typename> class Sink = PrefixSum>
void DecodeLevels(const Tile& tile, DocId* out) {
  using Lane = typename Reader::Lane;
  const PatchedLayout<kTwice> layout(tile);
  const Sink<Lane> sink(tile.base, out);
  if (!layout.has_exceptions()) return PutLevel<Reader>(layout.first, layout.low, tile.count, sink);

  const PatchedLevel second = layout.Second();
  alignas(64) Lane highs[kFormTileSize + 64];
  if constexpr (kTwice) {
    alignas(64) Lane tops[kFormTileSize + 64];
    const PatchedLevel third = layout.Third(second);
    PutLevel<Reader>(third.data, third.width, third.count, HighsWriter(tops, second.width));
    PutLevel<Reader>(second.data, second.width, second.count, tops, HighsWriter(highs, layout.low));
  } else {
    PutLevel<Reader>(second.data, second.width, second.count, HighsWriter(highs, layout.low));
  }
  PutLevel<Reader>(layout.first, layout.low, tile.count, highs, sink);
}

template <bool kTwice>
void DecodePatchedTile(const Tile& tile, DocId* out) {
  const PatchedLayout<kTwice> layout(tile);
  if (layout.gap_width() <= NarrowReader::kMaxWidth) {
    DecodeLevels<NarrowReader, kTwice>(tile, out);
  } else if (layout.widest_level() <= WideReader::kMaxWidth) {
    DecodeLevels<WideReader, kTwice>(tile, out);
  } else {
    DecodePatched(tile, out);
  }
}

inline constexpr auto kByteNumbers = MakeLanes<uint8_t>([](uint32_t lane) { return lane; });
inline constexpr auto kLaneNumbers = MakeLanes<uint32_t>([](uint32_t lane) { return lane; });

// Holds the places of the set bits of one tile's bit array. The bytes read past the array's end add
// at most 64 unused places.
using Places = uint16_t[kFormTileSize + 64];

POSTINGD_INLINE void FindOnes(const uint8_t* in, const uint8_t* end, uint16_t* out) {
  __m512i first_bit = _mm512_setzero_si512();
  for (; in < end; in += 8) {
    const auto word = Load<uint64_t>(in);
    const __m512i bits = CompressBytes(word, LoadVector(&kByteNumbers));
    _mm512_storeu_si512(out, _mm512_add_epi16(WidenBytes<0>(bits), first_bit));
    _mm512_storeu_si512(out + 32, _mm512_add_epi16(WidenBytes<1>(bits), first_bit));
    out += __builtin_popcountll(word);
    first_bit = _mm512_add_epi16(first_bit, _mm512_set1_epi16(64));
  }
}

inline void DecodeEliasFanoTile(const Tile& tile, DocId* out) {
  const auto [data, size, count, base] = tile;
  const uint32_t width = WidthOf(data[0]);
  if (width > WideReader::kMaxWidth) return DecodeEliasFano(tile, out);
  alignas(64) Places places;
  FindOnes(data + 1 + BytesFor(count * width), data + size, places);
  WideReader lows(data + 1, width);
  // A docID is ((place - rank) << width | low) + base. `offsets` holds base - (rank << width).
  const __m512i shift = _mm512_set1_epi32(width);
  __m512i offsets = _mm512_sub_epi32(_mm512_set1_epi32(base),
                                     _mm512_sllv_epi32(LoadVector(&kLaneNumbers), shift));
  for (size_t done = 0; done < count; done += 16) {
    const __m512i highs = _mm512_sllv_epi32(LoadWidened(places + done), shift);
    _mm512_storeu_si512(out + done, _mm512_add_epi32(_mm512_or_si512(highs, lows.Next()), offsets));
    offsets = _mm512_sub_epi32(offsets, _mm512_set1_epi32(16U << width));
  }
}

inline void DecodeBitmapTile(const Tile& tile, DocId* out) {
  const auto [data, size, count, base] = tile;
  alignas(64) Places places;
  FindOnes(data + 1, data + size, places);
  for (size_t done = 0; done < count; done += 16) {
    _mm512_storeu_si512(out + done,
                        _mm512_add_epi32(LoadWidened(places + done), _mm512_set1_epi32(base)));
  }
}

// Decodes a byte gaps tile. Each iteration turns sixteen lengths into a mask of the bytes that
// their gaps fill, and expands the gaps into those bytes.
POSTINGD_INLINE void DecodeByteGapsTile(const Tile& tile, DocId* out) {
  constexpr uint64_t kEvenBits = 0x55555555, kFirstBytes = 0x1111111111111111;
  const uint8_t* control = tile.data;
  const uint8_t* gaps = control + ByteGapsControlSize(tile.count);
  PrefixSum<uint32_t> sum(tile.base, out);
  for (int left = tile.count; left > 0; left -= 16, control += 4) {
    const uint64_t lengths = Load<uint64_t>(control) >> 2;
    const uint64_t ones = Deposit(Extract(lengths, kEvenBits), kFirstBytes);
    const uint64_t twos = Deposit(Extract(lengths >> 1, kEvenBits), kFirstBytes);
    const uint64_t filled = (ones | twos) | twos << 1 | (ones & twos) << 2;
    sum.Put(Expand<uint8_t>(filled, LoadVector(gaps)));
    gaps += __builtin_popcountll(filled);
  }
}

// Decodes a tile in any form but byte gaps. It is not inlined, so that byte gaps do not pay for the
// other forms' stack frame.
[[gnu::noinline]] inline void DecodeLongForm(const Tile& tile, DocId* out) {
  const uint8_t header = tile.data[0];
  if (FormOf(header) == Form::kPatched) return DecodePatchedTile<false>(tile, out);
  if (FormOf(header) == Form::kTwicePatched) return DecodePatchedTile<true>(tile, out);
  if (header == kBitmapHeader) return DecodeBitmapTile(tile, out);
  DecodeEliasFanoTile(tile, out);
}

inline void DecodeAutoTile(const Tile& tile, DocId* out) {
  if (FormOf(tile.data[0]) != Form::kByteGaps) return DecodeLongForm(tile, out);
  DecodeByteGapsTile(tile, out);
}

inline TileDecoder DecoderFor(CodecId codec) {
  switch (codec) {
    case CodecId::kAuto:
      return DecodeAutoTile;
    case CodecId::kPfor:
      return DecodePatchedTile<false>;
    case CodecId::kEf:
      return DecodeEliasFanoTile;
    default:
      return nullptr;
  }
}

}  // namespace postingd::POSTINGD_AVX512
