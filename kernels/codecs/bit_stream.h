// Bit streams that start at the most significant bit of each byte, the order that codes such as
// Elias gamma and Golomb use.
#pragma once

#include "kernels/codecs/gap_codec.h"

namespace postingd {

class BitWriter {
 public:
  explicit BitWriter(Bytes& out) : out_(out) {}

  // Appends `value` in `width` bits. `value` must fit, and `width` must be at most 56.
  void Put(uint64_t value, uint32_t width) {
    pending_ = pending_ << width | value;
    for (held_ += width; held_ >= 8; held_ -= 8) out_.push_back(pending_ >> (held_ - 8));
  }

  // Appends `zeros` zeros, then a one.
  void PutUnary(uint32_t zeros) {
    for (; zeros >= 32; zeros -= 32) Put(0, 32);
    Put(1, zeros + 1);
  }

  // Appends the Elias gamma code of `value`, which must be 1 to 2^32.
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

// Reads a bit stream a word at a time. It is safe on any input: bits past the end read as zero.
class BitReader {
 public:
  explicit BitReader(ByteView in) : in_(in) {}

  // Returns the next `width` bits without consuming them. `width` must be at most 56.
  uint64_t Peek(uint32_t width) const { return Window() >> 1 >> (63 - width); }

  uint64_t Take(uint32_t width) {
    const uint64_t value = Peek(width);
    bit_offset_ += width;
    return value;
  }

  // Consumes the bits up to and including the next 1 bit, and returns the number of zeros. If there
  // is no 1 bit, it reads past the end, which Finish reports.
  uint64_t TakeUnary() {
    const uint64_t start = bit_offset_;
    while (Window() == 0 && bit_offset_ < in_.size() * 8) bit_offset_ += 56;
    bit_offset_ += std::countl_zero(Window()) + 1;
    return bit_offset_ - start - 1;
  }

  // Consumes an Elias gamma code and returns its value. If the code is too long, returns some value
  // above 2^32.
  uint64_t TakeGamma() {
    const uint32_t width = std::min<uint64_t>(TakeUnary(), 33);
    return uint64_t{1} << width | Take(width);
  }

  // Returns a fault unless reading ended within the last byte of the input.
  Fault Finish() const { return CheckTileEnd(in_, (bit_offset_ + 7) / 8); }

 private:
  // Returns a word that starts, at its top bit, with at least the next 57 bits.
  uint64_t Window() const {
    return __builtin_bswap64(WordAt(in_, bit_offset_ / 8)) << bit_offset_ % 8;
  }

  ByteView in_;
  uint64_t bit_offset_ = 0;
};

}  // namespace postingd
