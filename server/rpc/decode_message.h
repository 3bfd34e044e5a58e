#pragma once

#include "server/routing/decode_plan.h"
#include "server/rpc/reply.h"

namespace postingd {

// Decodes a plan's pieces into a pooled buffer, as a serialised DecodeResponse in the form that the
// order asks for.
absl::StatusOr<grpc::ByteBuffer> BuildDecodeMessage(const DecodeOrder& order,
                                                    const MessagePlan& plan,
                                                    const BuildScope& scope);

}  // namespace postingd
