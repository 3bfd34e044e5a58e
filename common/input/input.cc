#include "common/input/input.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "common/status.h"

namespace postingd {
namespace {

// Leaves a source room to write in, however much is being peeked at.
constexpr size_t kInputBufferBytes = Input::kMaxPeekLength + 64;

class FileSource : public ByteSource {
 public:
  explicit FileSource(int descriptor) : descriptor_(descriptor) {
    struct stat info{};
    if (fstat(descriptor, &info) != 0 || !S_ISREG(info.st_mode)) return;
    const off_t start = lseek(descriptor, 0, SEEK_CUR);
    if (start >= 0 && info.st_size > start) size_ = info.st_size - start;
  }
  FileSource(const FileSource&) = delete;
  ~FileSource() override { close(descriptor_); }

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    ssize_t count = 0;
    while ((count = read(descriptor_, out.data(), out.size())) < 0) {
      if (errno != EINTR) return ErrnoFailure("cannot read");
    }
    done_ += count;
    return count;
  }

  std::optional<uint64_t> Size() const override { return size_; }

  std::optional<double> Progress() const override { return ShareOf(done_, size_.value_or(0)); }

 private:
  int descriptor_;
  std::optional<uint64_t> size_;
  uint64_t done_ = 0;
};

class MemorySource : public ByteSource {
 public:
  explicit MemorySource(std::string_view bytes) : bytes_(bytes) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    const size_t count = bytes_.copy(out.data(), out.size());
    bytes_.remove_prefix(count);
    return count;
  }

 private:
  std::string_view bytes_;
};

}  // namespace

Input::Input(std::unique_ptr<ByteSource> source)
    : source_(std::move(source)),
      size_(source_->Size()),
      buffer_(std::make_unique_for_overwrite<char[]>(kInputBufferBytes)) {}

absl::StatusOr<Input> Input::OpenFile(const std::string& path) {
  const int descriptor = path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                     : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return ErrnoFailure("cannot open");
  return Input(std::make_unique<FileSource>(descriptor));
}

Input Input::FromBytes(std::string_view bytes) {
  return Input(std::make_unique<MemorySource>(bytes));
}

bool Input::Read(void* out, size_t count) {
  for (size_t done = 0; done < count;) {
    const size_t copied = Peek(1).copy(static_cast<char*>(out) + done, count - done);
    if (copied == 0) return false;
    Skip(copied);
    done += copied;
  }
  return true;
}

bool Input::Discard(uint64_t count) {
  while (count > 0 && PeekByte() != kEnd) {
    const size_t step = std::min<uint64_t>(count, Peek(1).size());
    Skip(step);
    count -= step;
  }
  return count == 0;
}

void Input::Refill(size_t count) {
  if (ended_) return;
  std::memmove(buffer_.get(), buffer_.get() + next_, end_ - next_);
  end_ -= std::exchange(next_, 0);
  while (end_ < std::min(count, kMaxPeekLength) && !ended_) {
    const absl::StatusOr<size_t> got =
        source_->Read({buffer_.get() + end_, kInputBufferBytes - end_});
    status_ = got.status();
    const size_t added = got.value_or(0);
    ended_ = added == 0;
    end_ += added;
    fetched_ += added;
  }
}

std::optional<double> ShareOf(uint64_t done, uint64_t total) {
  if (total == 0) return std::nullopt;
  return std::min(1.0, static_cast<double>(done) / static_cast<double>(total));
}

absl::Status ErrnoFailure(std::string_view action) {
  const int number = errno;
  return Error(absl::ErrnoToStatusCode(number), "{}: {}", action, std::strerror(number));
}

}  // namespace postingd
