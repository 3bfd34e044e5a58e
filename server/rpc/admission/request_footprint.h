// Estimates the memory that a request will take, from its bytes and before it is parsed. The
// serialised size alone says little: an empty query takes 2 bytes on the wire, and about 150 once
// parsed.
#pragma once

#include <grpcpp/support/byte_buffer.h>

#include <cstdint>
#include <functional>

#include "google/protobuf/descriptor.h"

namespace postingd {

// The limit on the memory of a parsed request. A request with the maximum number of terms stays
// within this limit.
inline constexpr uint64_t kMaxParsedRequestBytes = 128 << 20;

struct RequestFootprint {
  uint64_t parsed = 0;   // The bytes of the parsed message, which a reply may keep.
  uint64_t planned = 0;  // The bytes allowed for planning the reply.
};

// A function that returns the footprint of a serialised request.
using RequestMeter = std::function<RequestFootprint(const grpc::ByteBuffer&)>;

// Returns the footprint of `request`, a serialised message of `type`. If `one_at_a_time_field` is
// the number of a repeated field, assumes that only one element of that field is parsed at a time.
RequestFootprint MeasureRequest(const grpc::ByteBuffer& request,
                                const google::protobuf::Descriptor& type,
                                int one_at_a_time_field = 0);

}  // namespace postingd
