#include "kernels/query/tile_cursor.h"

namespace postingd {

void TileCursor::DecodeDocIds() {
  if (!memory_) {
    memory_ =
        std::make_unique_for_overwrite<uint32_t[]>(frequencies_.count == 0 ? room() : 2 * room());
  }
  const Tile tile = list_.tile(tile_);
  for (size_t line = 0; line < 4; ++line) __builtin_prefetch(tile.data + tile.size + line * 64);
  decoder_->DecodeTile(list_.codec, tile, memory_.get());
  count_ = tile.count;
  has_doc_ids_ = true;
}

void TileCursor::DecodeFrequencies() {
  const uint32_t begin = tile_ << list_.tile_shift, end = begin + doc_ids().size();
  decoder_->DecodeFrequencies(frequencies_, begin, end, {memory_.get() + room(), room()});
  has_frequencies_ = true;
}

}  // namespace postingd
