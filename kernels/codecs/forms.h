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

// The first byte of a plain bitmap. It is an Elias-Fano header with an impossible width.
inline constexpr uint8_t kBitmapHeader = FormHeader(Form::kEliasFano, 63);

// The maximum size of a bitmap or an Elias-Fano upper array, so that a bit's place fits in 15 bits.
inline constexpr uint32_t kMaxBitArrayBytes = 2048;

// In the rest of this file, a gap is one less than the difference of two docIDs. A Check function
// may be given any tile whose first byte names its form. A Decode function needs a tile that has
// passed the check.

// The widths of a patched tile, which stores the low bits of every gap, then one or two levels of
// exceptions.
struct PatchPlan {
  uint32_t low_width = 0;
  uint32_t middle_width = 0;  // 0 if there is only one level of exceptions.
  uint32_t high_width = 0;    // 0 if there are no exceptions.
  uint32_t size = 0;          // The size of the tile in bytes.
};

// Finds the widths that make a tile smallest.
class PatchPlanner {
 public:
  explicit PatchPlanner(std::span<const uint32_t> gaps);

  uint32_t widest() const { return widest_; }
  PatchPlan OneLevel() const;
  // The plan's size is UINT32_MAX if the gaps are too narrow for two levels.
  PatchPlan TwoLevels() const;

 private:
  uint32_t count_;
  uint32_t widest_ = 0;
  uint32_t wider_than_[33] = {};
};

void EncodePatched(std::span<const uint32_t> gaps, const PatchPlan& plan, Bytes& out);
Fault CheckPatched(const Tile& tile);
void UnpackPatched(const Tile& tile, uint32_t* gaps);
void DecodePatched(const Tile& tile, DocId* out);

// An Elias-Fano tile stores the low `width` bits of each docID's offset from the base, then the
// high bits in unary. `span` is the last offset plus one. EliasFanoWidth returns floor(log2(c *
// span / count)), limited to 0 to 32.
uint32_t EliasFanoWidth(uint64_t span, uint32_t count, double c);
uint32_t EliasFanoSize(uint64_t span, uint32_t count, uint32_t width);
void EncodeEliasFano(std::span<const DocId> doc_ids, DocId base, uint32_t width, Bytes& out);
Fault CheckEliasFano(const Tile& tile);
void DecodeEliasFano(const Tile& tile, DocId* out);

// A bitmap tile stores one bit for each document from the base to the last docID.
void EncodeBitmap(std::span<const DocId> doc_ids, DocId base, Bytes& out);
Fault CheckBitmap(const Tile& tile);
void DecodeBitmap(const Tile& tile, DocId* out);

// A byte gaps tile stores a two-bit length for each gap, then the gaps in 0 to 3 bytes each.
inline constexpr uint32_t kMaxByteGapWidth = 24;
// Byte gaps need no set-up, so they are the fastest form for tiles of up to this many docIDs.
inline constexpr uint32_t kMaxShortTileLength = 127;
constexpr uint32_t ByteGapsControlSize(uint32_t count) { return count / 4 + 1; }
uint32_t ByteGapsSize(std::span<const uint32_t> gaps);
void EncodeByteGaps(std::span<const uint32_t> gaps, Bytes& out);
Fault CheckByteGaps(const Tile& tile);
void DecodeByteGaps(const Tile& tile, DocId* out);

// Appends a whole list of `auto` as byte gaps, because short lists decode fastest when they all
// have one form. Returns false, and appends nothing, if the list is empty or long, if a gap is too
// wide, or if byte gaps exceed the smaller of `pfor` and `ef` by more than `spare_bytes`. Otherwise
// adds the bytes saved to `spare_bytes`, or subtracts the excess.
bool EncodeShortList(std::span<const DocId> doc_ids, uint64_t& spare_bytes, Bytes& out);

// Implements a codec's reference decoder: runs `kCheck`, and then `kDecode` if the tile passes.
template <Fault (*kCheck)(const Tile&), void (*kDecode)(const Tile&, DocId*)>
Fault CheckThenDecode(const Tile& tile, DocId* out) {
  if (const Fault fault = kCheck(tile)) return fault;
  kDecode(tile, out);
  return {};
}

}  // namespace postingd
