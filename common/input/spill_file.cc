#include "common/input/spill_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <utility>

#include "common/text.h"

namespace postingd {
namespace {

absl::Status SpillFailure(std::string_view action) {
  return absl::AbortedError(ErrnoFailure(action).message());
}

class SpilledBytes : public ByteSource {
 public:
  SpilledBytes(std::shared_ptr<Descriptor> file, uint64_t begin, uint64_t end)
      : file_(std::move(file)), begin_(begin), next_(begin), end_(end) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    // Many parts may be read at once, so each touches little of its buffer.
    constexpr uint64_t kStep = 32768;
    const size_t wanted = std::min<uint64_t>({out.size(), end_ - next_, kStep});
    if (wanted == 0) return 0;
    const ssize_t count = pread(file_->get(), out.data(), wanted, static_cast<off_t>(next_));
    if (count < 0) return SpillFailure("cannot read a temporary file");
    next_ += count;
    return count;
  }

  std::optional<double> Progress() const override { return ShareOf(next_ - begin_, end_ - begin_); }

 private:
  std::shared_ptr<Descriptor> file_;
  uint64_t begin_;
  uint64_t next_;
  uint64_t end_;
};

std::string SystemTempDir() {
  const char* dir = std::getenv("TMPDIR");
  return dir != nullptr && *dir != 0 ? dir : "/tmp";
}

}  // namespace

SpillFile::SpillFile(const std::string& dir, std::string_view content)
    : dir_(dir.empty() ? SystemTempDir() : dir),
      action_(fmt::format("cannot spill {} to {}", content, Printable(dir_))) {}

absl::Status SpillFile::Append(std::string_view bytes) {
  if (!*file_) {
    std::string path = dir_ + "/postingd-spill-XXXXXX";
    *file_ = Descriptor(mkostemp(path.data(), O_CLOEXEC));
    if (!*file_) return SpillFailure(action_);
    unlink(path.c_str());
  }
  while (!bytes.empty()) {
    const ssize_t count = write(file_->get(), bytes.data(), bytes.size());
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return SpillFailure(action_);
    bytes.remove_prefix(count);
    size_ += count;
  }
  return absl::OkStatus();
}

Input SpillFile::Read(uint64_t begin, uint64_t end) const {
  return Input(std::make_unique<SpilledBytes>(file_, begin, end));
}

}  // namespace postingd
