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

  // Reads into the start of `out`, which has room for at least 64 bytes, and returns the number of
  // bytes read. Returns 0 only at the end of the data.
  virtual absl::StatusOr<size_t> Read(std::span<char> out) = 0;

  virtual std::optional<uint64_t> Size() const { return std::nullopt; }
  virtual std::optional<double> Progress() const { return std::nullopt; }
};

enum class Compression { kNone, kGzip, kOther };

// A buffered stream of bytes that is read once. A read failure looks like the end of the input and
// is kept in status(), so a parser can check for errors once per list instead of once per byte.
class Input {
 public:
  static constexpr size_t kMaxPeekLength = size_t{256} << 10;
  // The number of leading bytes that is enough to recognise a file's format by its signature.
  static constexpr size_t kSignatureBytes = 512;
  static constexpr int kEnd = -1;

  explicit Input(std::unique_ptr<ByteSource> source);

  // Opens the file at `path`, or standard input if `path` is "-". Errors do not name the file.
  static absl::StatusOr<Input> OpenFile(const std::string& path);
  // Returns an Input that reads `bytes`, which must outlive the result.
  static Input FromBytes(std::string_view bytes);

  // Returns the next bytes without consuming them. There are at least `count`, unless the input
  // ends first. The view is valid until the next Peek or Read.
  std::string_view Peek(size_t count) {
    if (end_ - next_ < count) Refill(count);
    return {buffer_.get() + next_, end_ - next_};
  }

  // Returns the next byte without consuming it, or kEnd at the end of the input.
  int PeekByte() {
    const std::string_view bytes = Peek(1);
    return bytes.empty() ? kEnd : static_cast<uint8_t>(bytes[0]);
  }

  // Skip and Unskip move forwards and backwards within the bytes that the last Peek returned.
  void Skip(size_t count) { next_ += count; }
  void Unskip(size_t count) { next_ -= count; }

  bool SkipPrefix(std::string_view prefix) {
    if (!Peek(prefix.size()).starts_with(prefix)) return false;
    Skip(prefix.size());
    return true;
  }

  // Read copies the next `count` bytes to `out`, and Discard drops them. Both return false if the
  // input ends first.
  bool Read(void* out, size_t count);
  bool Discard(uint64_t count);

  uint64_t offset() const { return fetched_ - (end_ - next_); }
  const absl::Status& status() const { return status_; }
  std::optional<double> Progress() const { return source_->Progress(); }

  // Returns the compression that Decompress removed to produce these bytes.
  Compression compression() const { return compression_; }
  void set_compression(Compression compression) { compression_ = compression; }

  // Returns the size of the whole input, if it is known.
  std::optional<uint64_t> size() const { return size_; }
  // Returns false if the input is known to have fewer than `count` bytes left.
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

// Returns `done` as a fraction of `total`, from 0 to 1, or nullopt if `total` is 0.
std::optional<double> ShareOf(uint64_t done, uint64_t total);

// Returns the error in errno, with a message of the form "action: cause".
absl::Status ErrnoFailure(std::string_view action);

}  // namespace postingd
