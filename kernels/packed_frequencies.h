// The wire format of frequency tiles, for clients that decode them. docs/api.md gives the bytes.
#pragma once

#include <span>

#include "kernels/cpu/list_decoder.h"

namespace postingd {

// Returns an upper bound on the number of bytes that PackFrequencies writes.
uint64_t PackedFrequenciesBound(const StoredFrequencies& list, uint32_t begin, uint32_t end);

// Writes the tiles that overlap places `begin` up to `end` of `list`, and returns the end of the
// output. Writes nothing if the range is empty.
uint8_t* PackFrequencies(const StoredFrequencies& list, uint32_t begin, uint32_t end, uint8_t* out);

// Checks and decodes a piece of `count` frequencies from the front of `in`, and advances `in` past
// it. Writes the frequencies to the front of `out`, and may overwrite the rest of `out`.
// kInputPadding readable bytes must follow `in`.
Fault UnpackFrequencies(const ListDecoder& decoder, std::span<const uint8_t>& in, uint32_t count,
                        std::span<uint32_t> out);

}  // namespace postingd
