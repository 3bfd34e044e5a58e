#include "server/rpc/transport/request_bytes.h"

#include <grpcpp/support/proto_buffer_reader.h>
#include <zlib.h>

#include <cstring>

#include "absl/cleanup/cleanup.h"
#include "common/runtime/worker_pool.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

// A ByteBuffer is a pointer to the core's buffer, as gRPC itself relies on, but keeps it private.
bool IsCompressed(const grpc::ByteBuffer& request) {
  const grpc_byte_buffer* core = nullptr;
  static_assert(sizeof request == sizeof(void*));
  std::memcpy(static_cast<void*>(&core), static_cast<const void*>(&request), sizeof(void*));
  return core != nullptr && core->data.raw.compression != GRPC_COMPRESS_NONE;
}

constexpr int kBytesBetweenYields = 16 << 10;

class YieldingReader final : public grpc::ProtoBufferReader {
 public:
  using ProtoBufferReader::ProtoBufferReader;

  bool Next(const void** data, int* size) override {
    YieldIfDue();
    if (!ProtoBufferReader::Next(data, size)) return false;
    if (*size > kBytesBetweenYields)
      BackUp(std::exchange(*size, kBytesBetweenYields) - kBytesBetweenYields);
    return true;
  }
};

}  // namespace

absl::Status RequestTooLarge(uint64_t max_bytes) {
  return Error(absl::StatusCode::kResourceExhausted, "the request is larger than the limit of {}",
               HumanBytes(max_bytes));
}

absl::Status InvalidRequest(const google::protobuf::MessageLite& message) {
  return InvalidArgument("the request is not a valid {}; are its terms UTF-8?",
                         message.GetTypeName());
}

absl::Status Inflate(grpc::ByteBuffer& request, uint64_t max_bytes,
                     const std::function<absl::Status(uint64_t)>& reserve) {
  if (!IsCompressed(request)) return absl::OkStatus();
  // Blocks that hold nothing take time too. No compressor makes a message this much larger.
  if (request.Length() > max_bytes + max_bytes / 8 + 1024) return RequestTooLarge(max_bytes);
  constexpr int kGzipOrZlibHeader = 32;
  constexpr size_t kBlockBytes = 16 << 10;
  z_stream stream = {};
  if (inflateInit2(&stream, MAX_WBITS + kGzipOrZlibHeader) != Z_OK) {
    return absl::InternalError("the server is out of memory");
  }
  const absl::Cleanup end = [&stream] { inflateEnd(&stream); };
  std::vector<grpc::Slice> packed, content;
  request.Dump(&packed);
  int state = Z_OK;
  for (auto next = packed.begin();
       state == Z_OK || (state == Z_BUF_ERROR && next != packed.end());) {
    YieldIfDue();
    if (stream.avail_in == 0 && next != packed.end()) {
      stream.next_in = const_cast<Bytef*>(next->begin());
      stream.avail_in = next++->size();
    }
    if (stream.avail_out == 0) {
      if (reserve) POSTINGD_RETURN_IF_ERROR(reserve(kBlockBytes));
      stream.next_out = const_cast<Bytef*>(content.emplace_back(kBlockBytes).begin());
      stream.avail_out = kBlockBytes;
    }
    state = inflate(&stream, Z_NO_FLUSH);
    if (stream.total_out > max_bytes) return RequestTooLarge(max_bytes);
  }
  if (state != Z_STREAM_END || stream.total_in != request.Length()) {
    return absl::InternalError("the request's compressed bytes are damaged");
  }
  content.back() = content.back().sub(0, kBlockBytes - stream.avail_out);
  request = grpc::ByteBuffer(content.data(), content.size());
  return absl::OkStatus();
}

bool Parse(grpc::ByteBuffer& request, google::protobuf::MessageLite& message) {
  const absl::Cleanup take = [&request] { request.Clear(); };
  YieldingReader reader(&request);
  return reader.status().ok() && message.ParseFromZeroCopyStream(&reader);
}

bool Parse(std::string_view bytes, google::protobuf::MessageLite& message) {
  if (std::cmp_less_equal(bytes.size(), kBytesBetweenYields)) {
    return message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
  }
  const grpc::Slice slice(bytes.data(), bytes.size(), grpc::Slice::STATIC_SLICE);
  grpc::ByteBuffer buffer(&slice, 1);
  return Parse(buffer, message);
}

}  // namespace postingd
