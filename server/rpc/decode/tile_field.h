// The `tiles` field of a packed reply. Long runs of tiles are sent from the index itself.
#pragma once

#include <span>
#include <vector>

#include "server/routing/decode_plan.h"
#include "server/rpc/admission/buffer_pool.h"

namespace postingd {

// At least the bytes that WriteTileField writes.
size_t TileFieldBufferBound(const ResolvedRequest& request, std::span<const Piece> pieces);

// Returns the field's content: parts of the index, and parts of `buffer` that it writes from `out`
// on. They keep the index and the buffer alive.
std::vector<grpc::Slice> WriteTileField(const ResolvedRequest& request,
                                        std::span<const Piece> pieces, const ReplyBuffer& buffer,
                                        uint8_t* out);

}  // namespace postingd
