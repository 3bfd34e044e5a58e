#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/doc_id.h"

namespace postingd {

// No codec has tiles of more docIDs than this.
inline constexpr uint32_t kMaxTileDocIds = 1024;

// Tuned decoders work in whole vectors, so they may read this many bytes past the end of a tile.
inline constexpr size_t kInputPadding = 256;
// Tuned decoders may write this many values past a tile's last docID.
inline constexpr size_t kOutputSlack = 64;

// A range of a list that can be decoded independently of the rest.
struct Tile {
  const uint8_t* data;
  uint32_t size;   // In bytes.
  uint32_t count;  // The number of docIDs: at least 1, and at most the codec's tile size.
  DocId base;      // One more than the docID before the tile; 0 for a list's first tile.
};

// The reason why some encoded bytes are invalid. Converts to false if nothing is wrong.
struct [[nodiscard]] Fault {
  const char* cause = nullptr;

  explicit operator bool() const { return cause != nullptr; }
};

}  // namespace postingd
