// The form's two header bits are the first of the 2-bit fields, so a short list pays no header
// byte.
#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"

namespace postingd {
namespace {

uint32_t GapBytes(uint32_t gap) { return (gap > 0) + (gap > 0xFF) + (gap > 0xFFFF); }

uint32_t StoredGapBytes(const Tile& tile, uint32_t i) {
  return tile.data[(i + 1) / 4] >> (i + 1) % 4 * 2 & 3;
}

}  // namespace

uint32_t ByteGapsSize(std::span<const uint32_t> gaps) {
  uint32_t size = ByteGapsControlSize(gaps.size());
  for (uint32_t gap : gaps) size += GapBytes(gap);
  return size;
}

void EncodeByteGaps(std::span<const uint32_t> gaps, Bytes& out) {
  const size_t start = out.size();
  out.resize(start + ByteGapsControlSize(gaps.size()) + gaps.size() * sizeof(uint32_t));
  uint8_t* control = out.data() + start;
  uint8_t* next = control + ByteGapsControlSize(gaps.size());
  control[0] = FormHeader(Form::kByteGaps, 0);
  for (size_t i = 0; i < gaps.size(); ++i) {
    control[(i + 1) / 4] |= GapBytes(gaps[i]) << (i + 1) % 4 * 2;
    Store(next, gaps[i]);
    next += GapBytes(gaps[i]);
  }
  out.resize(next - out.data());
}

Fault CheckByteGaps(const Tile& tile) {
  uint32_t size = ByteGapsControlSize(tile.count);
  if (tile.size < size) return {"it is cut short"};
  for (uint32_t i = 0; i < tile.count; ++i) size += StoredGapBytes(tile, i);
  return size == tile.size ? Fault{} : Fault{"its size does not match its lengths"};
}

void DecodeByteGaps(const Tile& tile, DocId* out) {
  const uint8_t* next = tile.data + ByteGapsControlSize(tile.count);
  for (uint32_t i = 0; i < tile.count; ++i) {
    out[i] = 0;
    for (uint32_t byte = 0; byte < StoredGapBytes(tile, i); ++byte) out[i] |= *next++ << byte * 8;
  }
  FromGaps(tile, out);
}

}  // namespace postingd
