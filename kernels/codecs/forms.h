// The tile forms behind `pfor`, `ef` and `auto`; docs/format.md gives their bytes. The first byte
// of a tile names its form, so the three codecs share their tuned decoders.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/codec.h"

namespace postingd {

inline constexpr uint32_t kFormTileSize = 256;

// The low two bits of a tile's first byte.
enum class Form : uint8_t {
  kPatched = 0,
  kTwicePatched = 1,
  kEliasFano = 2,
  kByteGaps = 3,
};

constexpr uint8_t FormHeader(Form form, uint32_t width) {
  return width << 2 | static_cast<uint8_t>(form);
}
constexpr Form FormOf(uint8_t header) { return static_cast<Form>(header & 3); }
constexpr uint32_t WidthOf(uint8_t header) { return header >> 2; }

// A plain bitmap takes a header that Elias-Fano cannot have.
inline constexpr uint8_t kBitmapHeader = FormHeader(Form::kEliasFano, 63);

// The longest bitmap or Elias-Fano upper array, so that a place in one fits 15 bits.
inline constexpr uint32_t kMaxBitArrayBytes = 2048;

// In the rest of this file a gap is one less than the difference of two docIDs, a check accepts any
// tile whose first byte names its form, and a decoder needs a tile that passed the check.

// Patched gaps: the low bits of every gap, then one or two levels of exceptions.
struct PatchPlan {
  uint32_t low_width = 0;
  uint32_t middle_width = 0;  // 0 for one level.
  uint32_t high_width = 0;    // 0 for no exceptions.
  uint32_t size = 0;          // Of the tile, in bytes.
};

// Finds the widths that make a tile smallest.
class PatchPlanner {
 public:
  explicit PatchPlanner(std::span<const uint32_t> gaps);

  uint32_t widest() const { return widest_; }
  PatchPlan OneLevel() const;
  PatchPlan TwoLevels() const;  // Of size UINT32_MAX if the gaps are too narrow for two.

 private:
  uint32_t count_;
  uint32_t widest_ = 0;
  uint32_t wider_than_[33] = {};
};

void EncodePatched(std::span<const uint32_t> gaps, const PatchPlan& plan, Bytes& out);
Fault CheckPatched(const Tile& tile);
void UnpackPatched(const Tile& tile, uint32_t* gaps);
void DecodePatched(const Tile& tile, DocId* out);

// Elias-Fano: the low bits of each docID's offset from the base, then the high parts in unary.
uint32_t EliasFanoWidth(uint64_t span, uint32_t count, double c);
uint32_t EliasFanoSize(uint64_t span, uint32_t count, uint32_t width);
void EncodeEliasFano(std::span<const DocId> doc_ids, DocId base, uint32_t width, Bytes& out);
Fault CheckEliasFano(const Tile& tile);
void DecodeEliasFano(const Tile& tile, DocId* out);

// A bit for each document from the base to the last docID.
void EncodeBitmap(std::span<const DocId> doc_ids, DocId base, Bytes& out);
Fault CheckBitmap(const Tile& tile);
void DecodeBitmap(const Tile& tile, DocId* out);

// Byte gaps: two bits of length for each gap, then the gaps in 0 to 3 bytes each.
inline constexpr uint32_t kMaxByteGapWidth = 24;
// They decode fastest in tiles up to this long, as they need no set-up.
inline constexpr uint32_t kMaxShortTileLength = 127;
constexpr uint32_t ByteGapsControlSize(uint32_t count) { return count / 4 + 1; }
uint32_t ByteGapsSize(std::span<const uint32_t> gaps);
void EncodeByteGaps(std::span<const uint32_t> gaps, Bytes& out);
Fault CheckByteGaps(const Tile& tile);
void DecodeByteGaps(const Tile& tile, DocId* out);

// Short lists decode fastest when they all have one form. This appends a whole list of `auto` as
// byte gaps, unless it is long or `spare_bytes` cannot cover the excess over `pfor` and `ef`.
// Whatever it saves on them it adds to `spare_bytes`.
bool EncodeShortList(std::span<const DocId> doc_ids, uint64_t& spare_bytes, Bytes& out);

// A codec's reference decoder, from its check and a decoder that relies on it.
template <Fault (*kCheck)(const Tile&), void (*kDecode)(const Tile&, DocId*)>
Fault CheckThenDecode(const Tile& tile, DocId* out) {
  if (const Fault fault = kCheck(tile)) return fault;
  kDecode(tile, out);
  return {};
}

}  // namespace postingd
