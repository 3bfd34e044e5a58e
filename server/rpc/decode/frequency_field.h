// The frequencies in a reply. The CPU decodes them, whichever backend decodes the docIDs.
#pragma once

#include <span>

#include "server/routing/decode_plan.h"

namespace postingd {

// Decodes a piece's frequencies to the front of `out`, whose remainder it may spoil.
void WriteFrequencies(const ResolvedRequest& request, const Piece& piece, std::span<uint32_t> out);

// At least the bytes that WriteFrequencyField writes.
size_t FrequencyFieldBound(const ResolvedRequest& request, std::span<const Piece> pieces);

// Writes a batch's `frequency_tiles`, or its `frequencies` if `out` is aligned for them, as the
// request asks. Returns their end.
uint8_t* WriteFrequencyField(const ResolvedRequest& request, std::span<const Piece> pieces,
                             uint8_t* out);

}  // namespace postingd
