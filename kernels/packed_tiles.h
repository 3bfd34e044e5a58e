// Stored tiles as they travel to a client that decodes them itself; docs/api.md gives the bytes.
#pragma once

#include <span>

#include "kernels/cpu/list_decoder.h"

namespace postingd {

// In place of a codec's number: this piece's docIDs travel plain.
inline constexpr uint8_t kPlainPiece = 0;

// At least the size of positions `begin` to `end` of a list, once packed.
uint64_t PackedSizeBound(const StoredList& list, uint32_t begin, uint32_t end);

// Writes the tiles that those positions touch, and returns their end. `begin` is below `end`.
uint8_t* PackTiles(const StoredList& list, uint32_t begin, uint32_t end, uint8_t* out);

// Checks and decodes a piece of `count` docIDs from the front of `in`, which it advances, to the
// front of `out`, whose remainder it may spoil. kInputPadding readable bytes must follow `in`.
Fault UnpackTiles(const ListDecoder& decoder, std::span<const uint8_t>& in, uint32_t count,
                  std::span<DocId> out);

}  // namespace postingd
