// Turns the bytes that a client sent into a message. gRPC is told to leave compressed requests as
// they are, so that the server decides whose requests to inflate, and up to what size.
#pragma once

#include <grpcpp/support/byte_buffer.h>

#include <functional>

#include "absl/status/status.h"
#include "google/protobuf/message_lite.h"

namespace postingd {

// The size limit for requests that need no token: health checks and reflection. Reflection echoes
// its requests, and bypasses admission.
inline constexpr uint64_t kTokenlessRequestBytes = 4 << 10;

// Replaces a compressed request by its content, and leaves an uncompressed request alone. Returns
// RequestTooLarge if the content exceeds `max_bytes`. If `reserve` is set, calls it with the size
// of each block before allocating the block, and returns any error from it. After an error,
// `request` is unchanged.
absl::Status Inflate(grpc::ByteBuffer& request, uint64_t max_bytes,
                     const std::function<absl::Status(uint64_t)>& reserve = nullptr);

// Returns the RESOURCE_EXHAUSTED error for a request that exceeds `max_bytes`.
absl::Status RequestTooLarge(uint64_t max_bytes);

// Returns the error for bytes that are not a message of the same type as `message`.
absl::Status InvalidRequest(const google::protobuf::MessageLite& message);

// Parses `request` into `message`, and clears `request`. Returns true if the bytes are a valid
// message of that type.
bool Parse(grpc::ByteBuffer& request, google::protobuf::MessageLite& message);

// Parses contiguous `bytes` into `message`, without consuming them. Returns true on success.
bool Parse(std::string_view bytes, google::protobuf::MessageLite& message);

}  // namespace postingd
