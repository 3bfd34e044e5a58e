// Decodes patched tiles. Each level of exceptions is unpacked into a buffer, top level first, and
// spread over the level below by a byte lookup that the lower level's bitmap selects. The values go
// to a sink, which is any object whose Put method takes the next vector.
#pragma once

#include "kernels/cpu/vec128/prefix_sum.h"
#include "kernels/cpu/vec128/unpack.h"

namespace postingd::vec128 {

// For each bitmap, holds the byte lookup that moves consecutive values of type T to the lanes of
// its set bits.
template <typename T>
inline constexpr auto kSpreads = MakeTable<1 << 16 / sizeof(T)>([](uint32_t bitmap) {
  Lanes<uint8_t> indexes = {};
  for (uint32_t byte = 0, next = 0; byte < 16; ++byte) {
    indexes[byte] = bitmap >> byte / sizeof(T) & 1 ? next++ : kZeroByte;
  }
  return indexes;
});

// Returns the next `values`, moved to the lanes that `bitmap` marks, and advances `values`.
template <typename T>
POSTINGD_INLINE U8x16 Spread(const T*& values, size_t bitmap) {
  const U8x16 spread = Lookup(Load<U8x16>(values), Load<U8x16>(&kSpreads<T>[bitmap]));
  values += __builtin_popcountll(bitmap);
  return spread;
}

template <typename Reader>
POSTINGD_INLINE U16x8 NextPatched(Reader& lows, size_t bitmap, const uint16_t*& highs) {
  return lows.Next() | As<U16x8>(Spread(highs, bitmap));
}

template <typename Reader>
POSTINGD_INLINE U32x4Pair NextPatched(Reader& lows, size_t bitmap, const uint32_t*& highs) {
  U32x4Pair values = lows.NextWide();
  values.low |= As<U32x4>(Spread(highs, bitmap & 15));
  values.high |= As<U32x4>(Spread(highs, bitmap >> 4));
  return values;
}

// A sink that stores a level's values, shifted left past the bits of the level below.
template <typename T>
class HighsWriter {
 public:
  POSTINGD_INLINE HighsWriter(T* out, uint32_t shift) : out_(out), shift_(shift) {}

  POSTINGD_INLINE void Put(U16x8 values) {
    Store(out_, values << shift_);
    out_ += 8;
  }

  POSTINGD_INLINE void Put(U32x4Pair values) {
    Store(out_, values.low << shift_);
    Store(out_ + 4, values.high << shift_);
    out_ += 8;
  }

 private:
  T* out_;
  uint32_t shift_;
};

// Passes `count` values from `reader` to `sink`. This loop and PutPatched's take several vectors
// per iteration, because the end of a loop with fewer iterations is easier to predict.
template <typename T, typename Reader, typename Sink>
POSTINGD_INLINE void PutPlain(Reader reader, uint32_t count, Sink sink) {
  for (uint32_t done = 0; done < count; done += 32) {
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i) {
      if constexpr (sizeof(T) == 2) {
        sink.Put(reader.Next());
      } else {
        sink.Put(reader.NextWide());
      }
    }
  }
}

// Passes the values of `level` to `sink`, with the next of `highs` added to each exception. `level`
// is a bitmap of `count` bits, followed by `count` values of `width` bits.
template <typename Reader, typename T, typename Sink>
POSTINGD_INLINE void PutPatched(const uint8_t* level, uint32_t width, uint32_t count,
                                const T* highs, Sink sink) {
  const uint8_t* const lows = level + BytesFor(count);
  Reader reader(lows, width);
  constexpr int kVectors = 8 / sizeof(T);
  for (const uint8_t* bitmap = level; bitmap < lows; bitmap += kVectors) {
    decltype(NextPatched(reader, 0, highs)) values[kVectors];
#pragma GCC unroll 4
    for (int i = 0; i < kVectors; ++i) values[i] = NextPatched(reader, bitmap[i], highs);
#pragma GCC unroll 4
    for (int i = 0; i < kVectors; ++i) sink.Put(values[i]);
  }
}

// The two overloads of PutLevel call PutPlain and PutPatched with the cheapest reader for `width`.
template <typename T, typename Sink>
POSTINGD_INLINE void PutLevel(const uint8_t* in, uint32_t width, uint32_t count, Sink sink) {
  if (sizeof(T) == 2 || width <= MediumReader::kMaxWidth) {
    PutPlain<T>(MediumReader(in, width), count, sink);
  } else if constexpr (sizeof(T) == 4) {
    PutPlain<T>(LargeReader(in, width), count, sink);
  }
}

template <typename T, typename Sink>
POSTINGD_INLINE void PutLevel(const uint8_t* in, uint32_t width, uint32_t count, const T* highs,
                              Sink sink) {
  if (width <= SmallReader::kMaxWidth) [[likely]] {
    PutPatched<SmallReader>(in, width, count, highs, sink);
  } else if constexpr (sizeof(T) == 2) {
    PutPatched<MediumReader>(in, width, count, highs, sink);
  } else {
    PutPatched<LargeReader>(in, width, count, highs, sink);
  }
}

// Decodes a patched tile in lanes of type T, which must be wide enough for a whole gap.
template <typename T, bool kTwice, typename Sink = PrefixSum>
void DecodeLevels(const Tile& tile, DocId* out) {
  const PatchedLayout<kTwice> layout(tile);
  const Sink sink(tile.base, out);
  if (!layout.has_exceptions()) return PutLevel<T>(layout.first, layout.low, layout.count, sink);

  const PatchedLevel second = layout.Second();
  alignas(16) T highs[kFormTileSize + 48];
  if constexpr (kTwice) {
    alignas(16) T tops[kFormTileSize + 48];
    const PatchedLevel third = layout.Third(second);
    PutLevel<T>(third.data, third.width, third.count, HighsWriter(tops, second.width));
    PutLevel<T>(second.data, second.width, second.count, tops, HighsWriter(highs, layout.low));
  } else {
    PutLevel<T>(second.data, second.width, second.count, HighsWriter(highs, layout.low));
  }
  PutLevel<T>(layout.first, layout.low, layout.count, highs, sink);
}

template <bool kTwice>
void DecodePatchedTile(const Tile& tile, DocId* out) {
  const PatchedLayout<kTwice> layout(tile);
  if (layout.gap_width() <= PrefixSum::kMaxNarrowWidth) {
    DecodeLevels<uint16_t, kTwice>(tile, out);
  } else if (layout.widest_level() <= LargeReader::kMaxWidth) {
    DecodeLevels<uint32_t, kTwice>(tile, out);
  } else {
    DecodePatched(tile, out);
  }
}

}  // namespace postingd::vec128
