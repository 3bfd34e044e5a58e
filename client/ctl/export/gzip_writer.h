#pragma once

#include <zlib.h>

#include <array>
#include <new>

#include "common/output_file.h"
#include "common/status.h"

namespace postingd::client {

// Writes gzip-compressed data to a file. The file must outlive the writer.
class GzipWriter {
 public:
  explicit GzipWriter(OutputFile& file) : file_(file) {
    constexpr int kGzipWindow = 16 + MAX_WBITS, kMemoryLevel = 8;
    if (deflateInit2(&stream_, Z_DEFAULT_COMPRESSION, Z_DEFLATED, kGzipWindow, kMemoryLevel,
                     Z_DEFAULT_STRATEGY) != Z_OK) {
      throw std::bad_alloc();
    }
  }
  GzipWriter(const GzipWriter&) = delete;
  ~GzipWriter() { deflateEnd(&stream_); }

  // Compresses and writes `bytes`, which must be shorter than 4 GiB.
  absl::Status Write(std::string_view bytes) { return Deflate(bytes, Z_NO_FLUSH); }

  absl::Status Finish() { return Deflate({}, Z_FINISH); }

 private:
  absl::Status Deflate(std::string_view bytes, int flush) {
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
    stream_.avail_in = bytes.size();
    std::array<Bytef, 64 << 10> out;
    do {
      stream_.next_out = out.data();
      stream_.avail_out = out.size();
      deflate(&stream_, flush);
      POSTINGD_RETURN_IF_ERROR(file_.Write(out.data(), out.size() - stream_.avail_out));
    } while (stream_.avail_out == 0);
    return absl::OkStatus();
  }

  OutputFile& file_;
  z_stream stream_ = {};
};

}  // namespace postingd::client
