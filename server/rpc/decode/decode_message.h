#pragma once

#include "server/routing/decode_plan.h"
#include "server/rpc/reply.h"

namespace postingd {

// Messages of one reply that are decoded together.
struct DecodeStep {
  std::shared_ptr<const ResolvedRequest> request;  // Before the route, which it must outlast.
  Route route;
  std::vector<MessagePlan> plans;
  std::vector<Permit> permits;  // For the memory that it takes beyond its call's own.
};

// Has the backends decode the step's pieces into buffers that gRPC will send, as serialised
// DecodeResponses in the form that the request asks for.
void BuildDecodeMessages(DecodeStep step, const BuildScope& scope, OnBuilt on_built);

}  // namespace postingd
