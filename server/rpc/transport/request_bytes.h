// From the bytes that a client sent to a message. gRPC is told to leave compressed ones as they
// are, so that the server decides for whom, and how far, they are inflated.
#pragma once

#include <grpcpp/support/byte_buffer.h>

#include <functional>

#include "absl/status/status.h"
#include "google/protobuf/message_lite.h"

namespace postingd {

// The limit for health checks and reflection, which echoes its requests outside admission.
inline constexpr uint64_t kTokenlessRequestBytes = 4 << 10;

// Replaces a compressed request by its content, and leaves any other alone. Past `max_bytes` it
// stops, changes nothing, and returns RequestTooLarge. It does the same with any error of
// `reserve`, which it calls with the size of each block before it takes one.
absl::Status Inflate(grpc::ByteBuffer& request, uint64_t max_bytes,
                     const std::function<absl::Status(uint64_t)>& reserve = nullptr);

absl::Status RequestTooLarge(uint64_t max_bytes);

// Returns the error for bytes that are not a message of the same type as `message`.
absl::Status InvalidRequest(const google::protobuf::MessageLite& message);

// Takes the bytes. Returns whether they are such a message.
bool Parse(grpc::ByteBuffer& request, google::protobuf::MessageLite& message);

// The same for bytes in one piece, which it leaves as they are.
bool Parse(std::string_view bytes, google::protobuf::MessageLite& message);

}  // namespace postingd
