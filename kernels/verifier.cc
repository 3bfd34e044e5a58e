#include "kernels/verifier.h"

namespace postingd {

ListVerdict VerifyList(const ListDecoder& decoder, const StoredList& list,
                       uint64_t document_count) {
  if (list.count == 0) return {list.size == 0 ? Fault{} : Fault{"an empty list has bytes"}};
  if (list.directory_size() > list.size) return {{"the directory is cut short"}};
  TileBuffer doc_ids;
  uint64_t next_base = 0;
  for (uint32_t i = 0; i < list.tile_count(); ++i) {
    const uint32_t end = i + 1 < list.tile_count() ? list.entry(i + 1).offset : list.size;
    if (end < list.entry(i).offset || end > list.size) return {{"it lies outside its list"}, i};
    const Tile tile = list.tile(i);
    if (tile.base != next_base) return {{"its base does not follow the tile before"}, i};
    if (const Fault fault = decoder.DecodeUntrusted(list.codec, tile, doc_ids.data())) {
      return {fault, i};
    }
    next_base = uint64_t{doc_ids[tile.count - 1]} + 1;
    if (next_base > document_count) return {{"a docID is past the document count"}, i};
  }
  return {};
}

ListVerdict VerifyFrequencies(const ListDecoder& decoder, StoredFrequencies& list) {
  uint32_t next = list.directory_size();
  if (next > list.size) return {{"the directory is cut short"}};
  for (uint32_t i = 0; i < list.tile_count(); ++i) {
    if (list.offset(i) != next) return {{"it does not start where the tile before ends"}, i};
    Tile tile = {list.data + next, list.size - next,
                 std::min(list.kTileSize, list.count - i * list.kTileSize), 0};
    if (const Fault fault = decoder.isa().check_frequencies(tile)) return {fault, i};
    next += tile.size;
  }
  list.size = next;
  return {};
}

}  // namespace postingd
