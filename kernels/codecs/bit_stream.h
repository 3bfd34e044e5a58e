// Streams of bits that start at the top of their first byte, as the bit codes are written.
#pragma once

#include "kernels/codecs/gap_codec.h"

namespace postingd {

class BitWriter {
 public:
  explicit BitWriter(Bytes& out) : out_(out) {}

  // `value` must fit `width`, which is at most 56.
  void Put(uint64_t value, uint32_t width) {
    pending_ = pending_ << width | value;
    for (held_ += width; held_ >= 8; held_ -= 8) out_.push_back(pending_ >> (held_ - 8));
  }

  // That many zeros, then a one.
  void PutUnary(uint32_t zeros) {
    for (; zeros >= 32; zeros -= 32) Put(0, 32);
    Put(1, zeros + 1);
  }

  // Elias gamma, for 1 to 2^32.
  void PutGamma(uint64_t value) {
    const uint32_t width = std::bit_width(value);
    Put(0, width - 1);
    Put(value, width);
  }

  // Completes the last byte with copies of `bit`. Must be the last call.
  void Finish(bool bit = false) {
    if (held_ != 0) Put(bit ? LowMask(8 - held_) : 0, 8 - held_);
  }

 private:
  Bytes& out_;
  uint64_t pending_ = 0;
  uint32_t held_ = 0;
};

// Reads a word at a time, and is safe on any bytes: past their end it gives zeros.
class BitReader {
 public:
  explicit BitReader(ByteView in) : in_(in) {}

  // `width` is at most 56.
  uint64_t Peek(uint32_t width) const { return Window() >> 1 >> (63 - width); }

  uint64_t Take(uint32_t width) {
    const uint64_t value = Peek(width);
    bit_offset_ += width;
    return value;
  }

  // The number of zeros before the next one, which is taken too.
  uint64_t TakeUnary() {
    const uint64_t start = bit_offset_;
    while (Window() == 0 && bit_offset_ < in_.size() * 8) bit_offset_ += 56;
    bit_offset_ += std::countl_zero(Window()) + 1;
    return bit_offset_ - start - 1;
  }

  // Gives some value past 2^32 for a code that is too long.
  uint64_t TakeGamma() {
    const uint32_t width = std::min<uint64_t>(TakeUnary(), 33);
    return uint64_t{1} << width | Take(width);
  }

  // Whether reading ended within the last byte.
  Fault Finish() const { return CheckTileEnd(in_, (bit_offset_ + 7) / 8); }

 private:
  // At least the next 57 bits, from the top down.
  uint64_t Window() const {
    return __builtin_bswap64(WordAt(in_, bit_offset_ / 8)) << bit_offset_ % 8;
  }

  ByteView in_;
  uint64_t bit_offset_ = 0;
};

}  // namespace postingd
