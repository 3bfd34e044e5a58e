#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/doc_id.h"

namespace postingd {

// No codec has tiles of more docIDs than this.
inline constexpr uint32_t kMaxTileDocIds = 1024;

// Tuned decoders work in whole vectors. They may read this many bytes past a tile...
inline constexpr size_t kInputPadding = 256;
// ...and write this many docIDs past its last.
inline constexpr size_t kOutputSlack = 64;

// A stretch of a list that decodes on its own.
struct Tile {
  const uint8_t* data;
  uint32_t size;   // In bytes.
  uint32_t count;  // Of docIDs: at least 1, and at most the codec's tile size.
  DocId base;      // One more than the docID before the tile; 0 for a list's first tile.
};

// Why some bytes are not what they claim to be. False when nothing is wrong.
struct [[nodiscard]] Fault {
  const char* cause = nullptr;

  explicit operator bool() const { return cause != nullptr; }
};

}  // namespace postingd
