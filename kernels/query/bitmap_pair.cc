#include "kernels/query/bitmap_pair.h"

#include <algorithm>

namespace postingd {

static_assert(kQueryWindow % ListBitmap::kBlockSize == 0 && kQueryWindow <= kMaxSharedBits);

BitmapPair::BitmapPair(const ListDecoder& decoder, const ListBitmap& a, const ListBitmap& b,
                       uint64_t first, uint64_t end, uint64_t max_shared)
    : decoder_(decoder),
      a_(a),
      b_(b),
      start_(std::max<uint64_t>({first, a_.first(), b_.first()})),
      end_(std::min({end, a_.end(), b_.end()})),
      max_remaining_(max_shared) {}

size_t BitmapPair::Next(DocId* out) {
  const DocId first = start_ - start_ % ListBitmap::kBlockSize;
  const uint64_t end = std::min(uint64_t{first} + kQueryWindow, end_);
  const std::span a = a_.Blocks(decoder_, first, end - 1);
  const std::span b = b_.Blocks(decoder_, first, end - 1);
  std::span found(out, decoder_.isa().query->find_shared(a, b.data(), first, out));
  if (!found.empty() && (found.front() < start_ || found.back() >= end)) {
    found = found.first(CountBelow(found, end)).subspan(CountBelow(found, start_));
    std::shift_left(out, found.data() + found.size(), found.data() - out);
  }
  start_ = end;
  max_remaining_ -= found.size();
  return found.size();
}

}  // namespace postingd
