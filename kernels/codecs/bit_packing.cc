#include "kernels/codecs/bit_packing.h"

namespace postingd {

void PackBits(std::span<const uint32_t> values, uint32_t width, Bytes& out) {
  const size_t start = out.size();
  const size_t size = BytesFor(values.size() * width);
  out.resize(start + size + sizeof(uint64_t));
  uint8_t* next = out.data() + start;
  uint64_t pending = 0;
  uint32_t pending_bits = 0;
  for (uint32_t value : values) {
    pending |= uint64_t{value & LowMask(width)} << pending_bits;
    pending_bits += width;
    Store(next, pending);
    next += pending_bits / 8;
    pending >>= pending_bits / 8 * 8;
    pending_bits %= 8;
  }
  out.resize(start + size);
}

void UnpackBits(const uint8_t* in, uint32_t width, uint32_t count, uint32_t* out) {
  const std::span bytes(in, BytesFor(count * width));
  for (uint32_t i = 0, bit = 0; i < count; ++i, bit += width) {
    out[i] = WordAt(bytes, bit / 8) >> bit % 8 & LowMask(width);
  }
}

void PackOnes(std::span<const uint32_t> places, Bytes& out) {
  const size_t start = out.size();
  out.resize(start + places.back() / 8 + 1);
  uint8_t* bits = out.data() + start;
  for (uint32_t place : places) bits[place / 8] |= 1 << place % 8;
}

void UnpackOnes(std::span<const uint8_t> bits, uint32_t* out) {
  for (size_t offset = 0; offset < bits.size(); offset += 8) {
    for (uint64_t word = WordAt(bits, offset); word != 0; word &= word - 1) {
      *out++ = offset * 8 + std::countr_zero(word);
    }
  }
}

uint32_t CountOnes(std::span<const uint8_t> bits) {
  uint32_t ones = 0;
  for (size_t offset = 0; offset < bits.size(); offset += 8) {
    ones += std::popcount(WordAt(bits, offset));
  }
  return ones;
}

}  // namespace postingd
