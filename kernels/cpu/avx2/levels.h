// Combines the levels of a patched tile into whole values, by the method of vec128/patched.h.
#pragma once

#include "kernels/cpu/avx2/unpack.h"
#include "kernels/cpu/vec128/patched.h"

namespace postingd::avx2 {

// A copy of a level's bitmap, with zeros past its end. Each byte is widened and multiplied by
// 2^kShift, so that the scale factor of an x86 address can turn it into the offset of a table's
// row.
template <int kShift>
struct ScaledBitmap {
  POSTINGD_INLINE explicit ScaledBitmap(const PatchedLevel& level) {
    const uint8_t* const mask = level.BitmapMask();
#pragma GCC unroll 2
    for (size_t i = 0; i < kFormTileSize / 8; i += 16) {
      const __m128i kept = Load<__m128i>(level.data + i) & Load<__m128i>(mask + i);
      StoreWhole(bytes + i, _mm256_slli_epi16(_mm256_cvtepu8_epi16(kept), kShift));
    }
  }

  // Returns the row of a 256-row `table` for `scaled`, which is an element of `bytes`.
  template <typename Table>
  POSTINGD_INLINE static const auto& Row(const Table& table, size_t scaled) {
    using Value = typename Table::value_type;
    return *reinterpret_cast<const Value*>(reinterpret_cast<const uint8_t*>(table.data()) +
                                           scaled * (sizeof(Value) >> kShift));
  }

  alignas(32) uint16_t bytes[kFormTileSize / 8];
};

// The tables that Spread uses, in one struct so that one base register addresses them all.
struct alignas(64) SpreadTables {
  // Like vec128::kSpreads, but for values at the end of a 128-bit half rather than at its start.
  decltype(vec128::kSpreads<uint16_t>) from_end = MakeTable<256>([](uint32_t bitmap) {
    auto indexes = vec128::kSpreads<uint16_t>[bitmap];
    for (uint8_t& index : indexes) index += 16 - 2 * std::popcount(bitmap);
    return indexes;
  });
  decltype(vec128::kSpreads<uint16_t>) from_start = vec128::kSpreads<uint16_t>;
  decltype(kBytesOfOnes<uint16_t>) bytes = kBytesOfOnes<uint16_t>;
};
inline constexpr SpreadTables kSpreadTables;

// Returns the next `values`, moved to the lanes that the next sixteen bits of `bitmap` mark, and
// advances both pointers. One load serves both halves of the vector: it is centred where the low
// half's values end, so it may start up to eight values before `values`.
POSTINGD_INLINE __m256i Spread(const uint16_t*& bitmap, const uint16_t*& values) {
  using Bitmap = ScaledBitmap<1>;
  const size_t low = bitmap[0], high = bitmap[1];
  bitmap += 2;
  const __m256i lookup = LoadHalves(&Bitmap::Row(kSpreadTables.from_end, low),
                                    &Bitmap::Row(kSpreadTables.from_start, high));
  Advance(values, Bitmap::Row(kSpreadTables.bytes, low));
  const __m256i both = LoadWhole(values - 8);
  Advance(values, Bitmap::Row(kSpreadTables.bytes, high));
  return _mm256_shuffle_epi8(both, lookup);
}

// Like the overload above, for 32-bit lanes and eight bits of the bitmap.
POSTINGD_INLINE __m256i Spread(const uint8_t*& bitmap, const uint32_t*& values) {
  const auto* table = reinterpret_cast<const uint8_t*>(vec128::kSpreads<uint32_t>.data());
  size_t low = size_t{*bitmap} * 16 & 0xF0, high = *bitmap & 0xF0;
  ++bitmap;
  const __m256i lookup = LoadHalves(table + low, table + high);
  low = CountOnesAfter(lookup, low);
  high = CountOnesAfter(lookup, high);
  const __m256i both = LoadHalves(values, values + low);
  values += low + high;
  return _mm256_shuffle_epi8(both, lookup);
}

// A sink that stores a level's values, shifted left past the bits of the level below.
template <typename T>
class ShiftedWriter {
 public:
  POSTINGD_INLINE ShiftedWriter(T* out, uint32_t shift)
      : out_(out), shift_(_mm256_set1_epi32(shift)) {}

  POSTINGD_INLINE void Put(__m256i values) {
    StoreWhole(out_, _mm256_sllv_epi32(values, shift_));  // No narrow value leaves its lane.
    out_ += 32 / sizeof(T);
  }

 private:
  T* out_;
  __m256i shift_;
};

// Passes the values of `reader` to `sink`. `left` is the amount to read and `step` is the amount in
// one vector, both in the same unit. Each iteration takes several vectors, because the end of a
// loop with fewer iterations is easier to predict.
template <int kVectors = 4, typename Reader, typename Sink>
POSTINGD_INLINE void PutUnpatched(Reader reader, int left, int step, Sink sink) {
  do {
#pragma GCC unroll 4
    for (int i = 0; i < kVectors; ++i) sink.Put(reader.Next());
    left -= kVectors * step;
  } while (left > 0);
}

// Passes the values of the top level to `sink`. The top level ends where the tile does, so its
// values need not be counted.
template <typename Reader, typename Sink>
POSTINGD_INLINE void PutTop(const PatchedLevel level, const Tile& tile, Sink sink) {
  constexpr int kVectors = Reader::kLanes == 16 ? 3 : 4;
  PutUnpatched<kVectors>(Reader(level.data, level.width), tile.data + tile.size - level.data,
                         Reader::kLanes / 8 * level.width, sink);
}

// Holds a level's values, shifted left past the bits of the level below.
template <typename Lane>
class LevelBuffer {  // NOLINT(*-member-init)
 public:
  POSTINGD_INLINE const Lane* values() const { return room_ + kBefore; }
  POSTINGD_INLINE ShiftedWriter<Lane> Writer(uint32_t shift) { return {room_ + kBefore, shift}; }

  POSTINGD_INLINE void WriteTop(const PatchedLevel level, const Tile& tile, uint32_t shift) {
    if constexpr (sizeof(Lane) == 4) {
      PutTop<WideReader>(level, tile, Writer(shift));
    } else if (level.width <= NarrowReader::kMaxWidth) {
      PutTop<NarrowReader>(level, tile, Writer(shift));
    } else {
      PutTop<MediumReader>(level, tile, Writer(shift));
    }
  }

 private:
  // Spread reads before the first value, and a loop's last iteration writes and reads past the last
  // value. These margins leave room for both.
  static constexpr size_t kBefore = 16, kAfter = 96;
  alignas(32) Lane room_[kBefore + kFormTileSize + kAfter];
};

template <typename Reader, typename Bits, typename Sink>
POSTINGD_INLINE void PutSpread(const PatchedLevel level, const Bits* bitmap,
                               const typename Reader::Lane* highs, Sink sink) {
  const Bits* const end = bitmap + BytesFor(level.count);
  Reader reader(level.data + BytesFor(level.count), level.width);
  do {
    __m256i values[4];
#pragma GCC unroll 4
    for (__m256i& vector : values) vector = reader.Next() | Spread(bitmap, highs);
#pragma GCC unroll 4
    for (const __m256i& vector : values) sink.Put(vector);
  } while (bitmap < end);
}

// Passes the values of `level` to `sink`, with the next of `highs` added to each exception.
template <typename Reader, typename Sink>
POSTINGD_INLINE void PutPatched(const PatchedLevel level, const typename Reader::Lane* highs,
                                Sink sink) {
  if constexpr (sizeof *highs == 2) {
    const ScaledBitmap<1> bitmap(level);
    PutSpread<Reader>(level, Opaque(bitmap.bytes), highs, sink);
  } else {
    PutSpread<Reader>(level, level.data, highs, sink);
  }
}

// Passes the tile's values to `sink`, with all their levels combined. `Reader` must support the
// width of every level but the top, and its lanes must hold a combined value.
template <typename Reader, bool kTwice, typename Sink>
POSTINGD_INLINE void PutLevels(const PatchedLayout<kTwice>& layout, const Tile& tile, Sink sink) {
  using Lane = typename Reader::Lane;
  const PatchedLevel first = layout.First();
  if (!layout.has_exceptions()) {
    return PutUnpatched(Reader(first.data, first.width), first.count, Reader::kLanes, sink);
  }
  const PatchedLevel second = layout.Second();
  LevelBuffer<Lane> highs;
  if constexpr (kTwice) {
    LevelBuffer<Lane> tops;
    tops.WriteTop(layout.Third(second), tile, second.width);
    PutPatched<Reader>(second, tops.values(), highs.Writer(first.width));
  } else {
    highs.WriteTop(second, tile, first.width);
  }
  PutPatched<Reader>(first, highs.values(), sink);
}

}  // namespace postingd::avx2
