#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>

#include "kernels/bytes.h"
#include "kernels/codec.h"

namespace postingd {

// A view of one encoded list: a directory entry for each tile but the first, then the tiles.
struct StoredList {
  struct DirectoryEntry {
    DocId base;
    uint32_t offset;  // From the start of the list.
  };

  uint32_t tile_size() const { return 1U << tile_shift; }
  uint32_t tile_count() const { return (uint64_t{count} + tile_size() - 1) >> tile_shift; }

  uint64_t directory_size() const {
    return count == 0 ? 0 : (tile_count() - 1) * sizeof(DirectoryEntry);
  }

  DirectoryEntry entry(uint32_t tile) const {
    if (tile == 0) return {0, static_cast<uint32_t>(directory_size())};
    return Load<DirectoryEntry>(data + (tile - 1) * sizeof(DirectoryEntry));
  }

  Tile tile(uint32_t i) const {
    const auto [base, offset] = entry(i);
    const uint32_t end = i + 1 < tile_count() ? entry(i + 1).offset : size;
    return {data + offset, end - offset, std::min(tile_size(), count - (i << tile_shift)), base};
  }

  // The only tile that could hold `doc_id`, which must not come before tile `from`. The list must
  // not be empty. Takes time logarithmic in the distance from `from`.
  uint32_t FindTile(DocId doc_id, uint32_t from = 0) const;

  const uint8_t* data;
  uint32_t size;   // In bytes, directory included.
  uint32_t count;  // Of docIDs.
  CodecId codec;
  uint8_t tile_shift;
};

// Appends `doc_ids` as a stored list with the codec's own tile size, and returns a view of it that
// lasts until `out` next grows. Appends nothing if the codec cannot hold the list, or its count or
// size would not fit 32 bits.
std::optional<StoredList> EncodeList(const Codec& codec, double parameter,
                                     std::span<const DocId> doc_ids, Bytes& out);

// The same, but a list that `codec` cannot hold goes into the default codec.
std::optional<StoredList> EncodeListOrDivert(const Codec& codec, double parameter,
                                             std::span<const DocId> doc_ids, Bytes& out);

// Encodes a run of lists as an index stores them. Not thread-safe.
class ListEncoder {
 public:
  ListEncoder(const Codec& codec, double parameter) : codec_(codec), parameter_(parameter) {}

  // The contract is EncodeListOrDivert's.
  std::optional<StoredList> Encode(std::span<const DocId> doc_ids, Bytes& out);

 private:
  const Codec& codec_;
  double parameter_;
  uint64_t spare_bytes_ = 0;  // What `auto` has saved on short lists, and may spend on their speed.
};

}  // namespace postingd
