#include "common/input/gzip.h"

#include <zlib.h>

#include <utility>

#include "common/status.h"

namespace postingd {
namespace {

// Reads one gzip member after another, as bgzip and `cat a.gz b.gz` make them.
class GzipSource : public ByteSource {
 public:
  explicit GzipSource(Input packed) : packed_(std::move(packed)) {
    constexpr int kExpectGzipHeader = 16;
    state_ = inflateInit2(&stream_, MAX_WBITS + kExpectGzipHeader);
  }
  GzipSource(const GzipSource&) = delete;
  ~GzipSource() override { inflateEnd(&stream_); }

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    stream_.next_out = reinterpret_cast<Bytef*>(out.data());
    stream_.avail_out = out.size();
    while (stream_.avail_out == out.size()) {
      const std::string_view bytes = packed_.Peek(1);
      POSTINGD_RETURN_IF_ERROR(packed_.status());
      if (state_ == Z_STREAM_END) {
        if (bytes.empty()) break;
        inflateReset(&stream_);
      }
      stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
      stream_.avail_in = bytes.size();
      state_ = inflate(&stream_, Z_NO_FLUSH);
      packed_.Skip(bytes.size() - stream_.avail_in);
      if (state_ == Z_BUF_ERROR) {
        return InvalidArgument("the gzip data is cut off at byte {}", packed_.offset());
      }
      if (state_ != Z_OK && state_ != Z_STREAM_END) {
        return InvalidArgument("the gzip data is damaged near byte {}: {}", packed_.offset(),
                               stream_.msg != nullptr ? stream_.msg : zError(state_));
      }
    }
    return out.size() - stream_.avail_out;
  }

  std::optional<double> Progress() const override { return packed_.Progress(); }

 private:
  Input packed_;
  z_stream stream_{};
  int state_;
};

}  // namespace

Input Gunzip(Input packed) { return Input(std::make_unique<GzipSource>(std::move(packed))); }

}  // namespace postingd
