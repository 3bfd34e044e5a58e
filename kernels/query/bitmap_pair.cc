#include "kernels/query/bitmap_pair.h"

#include <algorithm>

#include "kernels/query/doc_set.h"

namespace postingd {

static_assert(kQueryWindow % ListBitmap::kBlockSize == 0 && kQueryWindow <= kMaxIntersectBits);

BitmapPair::BitmapPair(const ListDecoder& decoder, const ListBitmap& a, const ListBitmap& b,
                       uint64_t first, uint64_t end, uint64_t max_shared)
    : decoder_(decoder),
      a_(a),
      b_(b),
      start_(std::max<uint64_t>({first, a_.first(), b_.first()})),
      end_(std::min({end, a_.end(), b_.end()})),
      max_remaining_(max_shared) {}

size_t BitmapPair::Next(DocId* out, Budget& budget) {
  const DocId first = start_ - start_ % ListBitmap::kBlockSize;
  const uint64_t end = std::min(uint64_t{first} + kQueryWindow, end_);
  const std::span a = a_.Blocks(decoder_, first, end - 1);
  const std::span b = b_.Blocks(decoder_, first, end - 1);
  const size_t count = decoder_.isa().query->intersect_bitmaps(a, b.data(), first, out);
  const std::span found = KeepInRange({out, count}, start_, end);
  budget.Charge(kQueryWindow / 4);  // The bitmaps may have had to be filled first.
  start_ = end;
  max_remaining_ -= found.size();
  return found.size();
}

}  // namespace postingd
