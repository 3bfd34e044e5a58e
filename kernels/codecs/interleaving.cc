#include "kernels/codecs/interleaving.h"

#include "kernels/codecs/bit_packing.h"

namespace postingd {

void PackInterleaved(std::span<const uint32_t> values, uint32_t slots, uint32_t width, Bytes& out) {
  if (width == 0) return;
  const size_t start = out.size();
  out.resize(start + InterleavedSize(slots, width));
  for (size_t i = 0; i < values.size(); ++i) {
    const size_t bit = i / 4 * width, shift = bit % 32;
    uint8_t* lane = out.data() + start + bit / 32 * 16 + i % 4 * 4;
    Store(lane, Load<uint32_t>(lane) | values[i] << shift);
    if (shift + width > 32) Store(lane + 16, values[i] >> (32 - shift));
  }
}

void UnpackInterleaved(const uint8_t* in, uint32_t width, std::span<uint32_t> values) {
  if (width == 0) return std::fill(values.begin(), values.end(), 0);
  for (size_t i = 0; i < values.size(); ++i) {
    const size_t bit = i / 4 * width, shift = bit % 32;
    const uint8_t* lane = in + bit / 32 * 16 + i % 4 * 4;
    uint32_t value = Load<uint32_t>(lane) >> shift;
    if (shift + width > 32) value |= Load<uint32_t>(lane + 16) << (32 - shift);
    values[i] = value & LowMask(width);
  }
}

}  // namespace postingd
