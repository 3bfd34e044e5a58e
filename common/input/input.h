#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace postingd {

// Where an Input gets its bytes: a file, or a filter over another Input.
class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Fills the start of `out`, which holds at least 64 bytes. Returns 0 only at the end.
  virtual absl::StatusOr<size_t> Read(std::span<char> out) = 0;

  virtual std::optional<uint64_t> Size() const { return std::nullopt; }
  virtual std::optional<double> Progress() const { return std::nullopt; }
};

enum class Compression { kNone, kGzip, kOther };

// Buffered bytes, read once. A failure looks like the end of the input and stays in status(), so
// parsers check that once a list, not once a byte.
class Input {
 public:
  static constexpr size_t kMaxPeekLength = size_t{256} << 10;
  // Enough to tell a file's kind by its signature.
  static constexpr size_t kSignatureBytes = 512;
  static constexpr int kEnd = -1;

  explicit Input(std::unique_ptr<ByteSource> source);

  // "-" is standard input. Errors do not name the file.
  static absl::StatusOr<Input> OpenFile(const std::string& path);
  // `bytes` must outlive the result.
  static Input FromBytes(std::string_view bytes);

  // The next bytes: at least `count`, unless the input ends first. Valid until the next Peek or
  // Read.
  std::string_view Peek(size_t count) {
    if (end_ - next_ < count) Refill(count);
    return {buffer_.get() + next_, end_ - next_};
  }

  // The next byte, or kEnd.
  int PeekByte() {
    const std::string_view bytes = Peek(1);
    return bytes.empty() ? kEnd : static_cast<uint8_t>(bytes[0]);
  }

  // These move within what the last Peek returned.
  void Skip(size_t count) { next_ += count; }
  void Unskip(size_t count) { next_ -= count; }

  bool SkipPrefix(std::string_view prefix) {
    if (!Peek(prefix.size()).starts_with(prefix)) return false;
    Skip(prefix.size());
    return true;
  }

  // These return whether the input held `count` more bytes.
  bool Read(void* out, size_t count);
  bool Discard(uint64_t count);

  uint64_t offset() const { return fetched_ - (end_ - next_); }
  const absl::Status& status() const { return status_; }
  std::optional<double> Progress() const { return source_->Progress(); }

  // What Decompress undid to give these bytes.
  Compression compression() const { return compression_; }
  void set_compression(Compression compression) { compression_ = compression; }

  // Of the whole input, where that is known.
  std::optional<uint64_t> size() const { return size_; }
  // False if the input is known to end within `count` bytes.
  bool MayHold(uint64_t count) const { return !size_ || offset() + count <= *size_; }

 private:
  void Refill(size_t count);

  std::unique_ptr<ByteSource> source_;
  std::optional<uint64_t> size_;
  std::unique_ptr<char[]> buffer_;
  size_t next_ = 0;
  size_t end_ = 0;
  uint64_t fetched_ = 0;
  bool ended_ = false;
  Compression compression_ = Compression::kNone;
  absl::Status status_;
};

// `done` out of `total`, from 0 to 1; none if there is no total.
std::optional<double> ShareOf(uint64_t done, uint64_t total);

// The error in errno, as "action: cause".
absl::Status ErrnoFailure(std::string_view action);

}  // namespace postingd
