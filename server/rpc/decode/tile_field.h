// Writes the `tiles` field of a packed reply. Long runs of tiles are sent from the index itself,
// without a copy.
#pragma once

#include <span>
#include <vector>

#include "server/routing/decode_plan.h"
#include "server/rpc/admission/buffer_pool.h"

namespace postingd {

// Returns an upper bound on the bytes that WriteTileField writes to its buffer.
size_t TileFieldBufferBound(const ResolvedRequest& request, std::span<const Piece> pieces);

// Returns the field's content as slices of the index and slices of `buffer`. Writes to `buffer`
// from `out` onwards. The slices keep the index and the buffer alive.
std::vector<grpc::Slice> WriteTileField(const ResolvedRequest& request,
                                        std::span<const Piece> pieces, const ReplyBuffer& buffer,
                                        uint8_t* out);

}  // namespace postingd
