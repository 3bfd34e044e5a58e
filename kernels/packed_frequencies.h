// Tiles of frequencies as they travel to a client that decodes them; docs/api.md gives the bytes.
#pragma once

#include <span>

#include "kernels/cpu/list_decoder.h"

namespace postingd {

// At least the size that PackFrequencies writes.
uint64_t PackedFrequenciesBound(const StoredFrequencies& list, uint32_t begin, uint32_t end);

// Writes the tiles that places `begin` to `end` touch, and returns their end. No places take
// no bytes.
uint8_t* PackFrequencies(const StoredFrequencies& list, uint32_t begin, uint32_t end, uint8_t* out);

// Checks and decodes a piece of `count` frequencies from the front of `in`, which it advances, to
// the front of `out`, whose remainder it may spoil. kInputPadding readable bytes must follow `in`.
Fault UnpackFrequencies(const ListDecoder& decoder, std::span<const uint8_t>& in, uint32_t count,
                        std::span<uint32_t> out);

}  // namespace postingd
