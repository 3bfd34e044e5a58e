// Puts the levels of a patched tile together, by the method of vec128/patched.h.
#pragma once

#include "kernels/cpu/avx2/unpack.h"
#include "kernels/cpu/vec128/patched.h"

namespace postingd::avx2 {

// A level's bitmap, with zeros past its end. Each byte is widened and multiplied by 2^kShift, so
// that an address's own scale makes it the place of a table's row.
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

  // The row of a table with one for each byte.
  template <typename Table>
  POSTINGD_INLINE static const auto& Row(const Table& table, size_t scaled) {
    using Value = typename Table::value_type;
    return *reinterpret_cast<const Value*>(reinterpret_cast<const uint8_t*>(table.data()) +
                                           scaled * (sizeof(Value) >> kShift));
  }

  alignas(32) uint16_t bytes[kFormTileSize / 8];
};

// Together, so that one register serves them all.
struct alignas(64) SpreadTables {
  // As vec128::kSpreads, but for values at the end of a half, not at its start.
  decltype(vec128::kSpreads<uint16_t>) from_end = MakeTable<256>([](uint32_t bitmap) {
    auto indexes = vec128::kSpreads<uint16_t>[bitmap];
    for (uint8_t& index : indexes) index += 16 - 2 * std::popcount(bitmap);
    return indexes;
  });
  decltype(vec128::kSpreads<uint16_t>) from_start = vec128::kSpreads<uint16_t>;
  decltype(kBytesOfOnes<uint16_t>) bytes = kBytesOfOnes<uint16_t>;
};
inline constexpr SpreadTables kSpreadTables;

// Moves the next values to the lanes that sixteen bits mark, and advances both. One load serves
// both halves: it is centred where the low half's values end, and may start eight before them.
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

// The same for 32-bit lanes, and eight bits.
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

// Collects a level's values, shifted clear of the bits of the level below.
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

// Loops take several vectors a turn: fewer turns make their ends easier to predict. `left` and
// `step` are in any one unit.
template <int kVectors = 4, typename Reader, typename Sink>
POSTINGD_INLINE void PutUnpatched(Reader reader, int left, int step, Sink sink) {
  do {
#pragma GCC unroll 4
    for (int i = 0; i < kVectors; ++i) sink.Put(reader.Next());
    left -= kVectors * step;
  } while (left > 0);
}

// The top level ends with the tile, so its values need no counting.
template <typename Reader, typename Sink>
POSTINGD_INLINE void PutTop(const PatchedLevel level, const Tile& tile, Sink sink) {
  constexpr int kVectors = Reader::kLanes == 16 ? 3 : 4;
  PutUnpatched<kVectors>(Reader(level.data, level.width), tile.data + tile.size - level.data,
                         Reader::kLanes / 8 * level.width, sink);
}

// A level's values, shifted clear of the bits of the level below.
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
  // Room for what Spread reads before the start, and a last turn writes and reads past the end.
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

// Gives `sink` whole values. `Reader` must fit every level but the top, and its lanes a whole
// value.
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
