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
    uint32_t offset;  // The tile's offset in bytes from the start of the list.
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

  // Returns the number of the only tile that could hold `doc_id`. That tile must not come before
  // tile `from`, and the list must not be empty. Takes time logarithmic in the distance from
  // `from`.
  uint32_t FindTile(DocId doc_id, uint32_t from = 0) const;

  const uint8_t* data;
  uint32_t size;   // In bytes, directory included.
  uint32_t count;  // The number of docIDs.
  CodecId codec;
  uint8_t tile_shift;
};

// Appends `doc_ids` to `out` as a stored list with the codec's tile size, and returns a view that
// is valid until `out` next grows. Returns nullopt, and appends nothing, if the codec cannot
// represent the list or if its count or size would not fit in 32 bits.
std::optional<StoredList> EncodeList(const Codec& codec, double parameter,
                                     std::span<const DocId> doc_ids, Bytes& out);

// Like EncodeList, but falls back to the default codec if `codec` cannot represent the list.
std::optional<StoredList> EncodeListWithFallback(const Codec& codec, double parameter,
                                                 std::span<const DocId> doc_ids, Bytes& out);

// Encodes a sequence of lists in the way that an index stores them. Not thread-safe.
class ListEncoder {
 public:
  ListEncoder(const Codec& codec, double parameter) : codec_(codec), parameter_(parameter) {}

  // Appends the next list to `out`, with the contract of EncodeListWithFallback.
  std::optional<StoredList> Encode(std::span<const DocId> doc_ids, Bytes& out);

 private:
  const Codec& codec_;
  double parameter_;
  // The bytes that `auto` has saved on short lists so far. It may spend them to store later short
  // lists in a larger but faster form. See EncodeShortList.
  uint64_t spare_bytes_ = 0;
};

}  // namespace postingd
