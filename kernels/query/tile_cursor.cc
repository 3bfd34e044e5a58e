#include "kernels/query/tile_cursor.h"

#include "kernels/cpu/prefetch.h"

namespace postingd {

void MarkDocIds(std::span<const DocId> doc_ids, DocId start, uint8_t mark, uint8_t* marks) {
  // One load and one store a docID.
  const uintptr_t origin = reinterpret_cast<uintptr_t>(marks) - start;
#pragma GCC unroll 16
  for (const DocId doc_id : doc_ids) *reinterpret_cast<uint8_t*>(origin + doc_id) = mark;
}

void TileCursor::Mark(DocId start, uint8_t mark, uint8_t* marks) {
  if (!is_bitmap()) return MarkDocIds(doc_ids(), start, mark, marks);
  const Tile tile = list_.tile(tile_);
  Prefetch<4>(tile.data, tile.size);
  decoder_->isa().query->mark_bits({tile.data + 1, tile.size - 1}, mark, marks + (first_ - start));
}

void TileCursor::DecodeDocIds() {
  if (!memory_) {
    memory_ =
        std::make_unique_for_overwrite<uint32_t[]>(frequencies_.count == 0 ? room() : 2 * room());
  }
  const Tile tile = list_.tile(tile_);
  Prefetch<4>(tile.data, tile.size);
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
