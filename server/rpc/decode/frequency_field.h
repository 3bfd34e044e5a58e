// Writes the frequencies of a reply. The CPU decodes the frequencies, whichever backend decodes the
// docIDs.
#pragma once

#include <span>

#include "server/routing/decode_plan.h"

namespace postingd {

// Decodes the frequencies of `piece` to the front of `out`. May overwrite the rest of `out`.
void WriteFrequencies(const ResolvedRequest& request, const Piece& piece, std::span<uint32_t> out);

// Returns an upper bound on the bytes that WriteFrequencyField writes.
size_t FrequencyFieldBound(const ResolvedRequest& request, std::span<const Piece> pieces);

// Writes the content of a batch's `frequency_tiles` or `frequencies` field, whichever the request
// asks for, and returns the end of the written bytes. For `frequencies`, `out` must be aligned for
// uint32_t.
uint8_t* WriteFrequencyField(const ResolvedRequest& request, std::span<const Piece> pieces,
                             uint8_t* out);

}  // namespace postingd
