// The few pieces of protobuf's wire format that replies write by hand, so that docIDs can be
// decoded straight into their place in a message.
#pragma once

#include <grpcpp/support/byte_buffer.h>

#include <cstdint>
#include <span>
#include <vector>

#include "google/protobuf/message_lite.h"
#include "kernels/bytes.h"

namespace postingd {

// These return the tag of a varint field and of a length-delimited field. `field` must be below 16,
// so that the tag takes one byte.
constexpr uint8_t VarintTag(int field) { return field << 3; }
constexpr uint8_t BytesTag(int field) { return field << 3 | 2; }

// Writes `value` as a varint of exactly `size` bytes, and returns the varint's end. `size` must be
// at most five. Every protobuf parser accepts such padding.
inline uint8_t* PutPaddedVarint(uint32_t value, size_t size, uint8_t* out) {
  for (; size > 1; --size, value >>= 7) *out++ = value | 0x80;
  *out++ = value;
  return out;
}

// A message made of parts that gRPC sends in order, without joining them.
class MessageParts {
 public:
  // Appends the fields of `message`.
  void Add(const google::protobuf::MessageLite& message) {
    const grpc::Slice& part = parts_.emplace_back(message.ByteSizeLong());
    message.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(part.begin()));
  }

  // Appends fields that are already encoded.
  void Add(grpc::Slice fields) { parts_.push_back(std::move(fields)); }

  // Appends a bytes field or a packed field, unless `content` is empty.
  void Add(int field, const grpc::Slice& content) { Add(field, std::span(&content, 1)); }

  // Appends a bytes field or a packed field whose content is in several slices, unless the content
  // is empty.
  void Add(int field, std::span<const grpc::Slice> content) {
    size_t size = 0;
    for (const grpc::Slice& part : content) size += part.size();
    if (size == 0) return;
    uint8_t head[1 + kMaxVarintBytes] = {BytesTag(field)};
    parts_.emplace_back(head, PutVarint(size, head + 1) - head);
    parts_.insert(parts_.end(), content.begin(), content.end());
  }

  grpc::ByteBuffer Finish() const { return {parts_.data(), parts_.size()}; }

 private:
  std::vector<grpc::Slice> parts_;
};

inline grpc::ByteBuffer Serialized(const google::protobuf::MessageLite& message) {
  MessageParts parts;
  parts.Add(message);
  return parts.Finish();
}

}  // namespace postingd
