// Walks the fields of a serialised message, without building the message.
#pragma once

#include <grpcpp/support/byte_buffer.h>

#include <string_view>

#include "common/runtime/worker_pool.h"
#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/wire_format_lite.h"

namespace postingd {

// One field of a serialised message.
struct WireField {
  int number;
  google::protobuf::internal::WireFormatLite::WireType type;
  std::string_view whole;    // The field with its tag.
  std::string_view content;  // The bytes after the length. Empty if the field has no length.

  bool has_length() const {
    return type == google::protobuf::internal::WireFormatLite::WIRETYPE_LENGTH_DELIMITED;
  }
};

// Calls `visit(field)` for each field of `message`, for as long as `visit` returns true. Returns
// true if every field was visited, and false if `visit` stopped the walk or the bytes are not a
// message.
template <typename Visit>
bool VisitWireFields(std::string_view message, Visit visit) {
  using google::protobuf::internal::WireFormatLite;
  google::protobuf::io::CodedInputStream in(reinterpret_cast<const uint8_t*>(message.data()),
                                            static_cast<int>(message.size()));
  for (size_t start = 0, step = 0; start < message.size(); start = in.CurrentPosition()) {
    YieldIfDue(step++);
    const uint32_t tag = in.ReadTag();
    WireField field = {WireFormatLite::GetTagFieldNumber(tag), WireFormatLite::GetTagWireType(tag)};
    int length = 0;
    const bool skipped = field.has_length() ? in.ReadVarintSizeAsInt(&length) && in.Skip(length)
                                            : WireFormatLite::SkipField(&in, tag);
    if (!skipped || field.number == 0) return false;
    field.whole = message.substr(start, in.CurrentPosition() - start);
    field.content = field.whole.substr(field.whole.size() - length);
    if (!visit(field)) return false;
  }
  return true;
}

// Holds the bytes of a request contiguously. The bytes are copied only if they arrived in several
// slices.
class FlatRequest {
 public:
  explicit FlatRequest(const grpc::ByteBuffer& request) {
    if (request.Length() > 0 && !request.TrySingleSlice(&slice_).ok())
      request.DumpToSingleSlice(&slice_);
  }

  std::string_view bytes() const {
    return {reinterpret_cast<const char*>(slice_.begin()), slice_.size()};
  }

 private:
  grpc::Slice slice_;
};

}  // namespace postingd
