#pragma once

#include "server/routing/decode_plan.h"
#include "server/rpc/reply.h"

namespace postingd {

// The messages of one reply that are decoded together.
struct DecodeStep {
  // Declared before `route`, because the request must outlive the route.
  std::shared_ptr<const ResolvedRequest> request;
  Route route;
  std::vector<MessagePlan> plans;
  std::vector<Permit> permits;  // Cover the memory that the step takes beyond its call's permit.
};

// Has the backends decode the step's pieces into buffers that gRPC will send. Passes the result to
// `on_built` as serialised DecodeResponses, in the form that the request asks for.
void BuildDecodeMessages(DecodeStep step, const BuildScope& scope, OnBuilt on_built);

}  // namespace postingd
