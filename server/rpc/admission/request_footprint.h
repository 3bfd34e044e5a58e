// The memory that a request will take, worked out from its bytes before it is parsed. The size of
// the bytes alone says little: an empty query takes 2 bytes on the wire, and about 150 once parsed.
#pragma once

#include <grpcpp/support/byte_buffer.h>

#include <cstdint>
#include <functional>

#include "google/protobuf/descriptor.h"

namespace postingd {

// The limit on a parsed request. A request with as many terms as it may have stays within it.
inline constexpr uint64_t kMaxParsedRequestBytes = 128 << 20;

struct RequestFootprint {
  uint64_t parsed = 0;   // What the parsed message takes, which a reply may keep.
  uint64_t planned = 0;  // What is allowed for planning the reply.
};

using RequestMeter = std::function<RequestFootprint(const grpc::ByteBuffer&)>;

// Measures a request of the given type. If `one_at_a_time_field` is the number of a repeated field,
// only one element of that field is taken to be parsed at a time.
RequestFootprint MeasureRequest(const grpc::ByteBuffer& request,
                                const google::protobuf::Descriptor& type,
                                int one_at_a_time_field = 0);

}  // namespace postingd
