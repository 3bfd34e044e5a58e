#include "common/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>
#include <tuple>

#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

constexpr size_t kBufferBytes = 128 << 10;
// A write this large is worth its own system call.
constexpr size_t kUnbufferedBytes = 16 << 10;

std::string FolderOf(const std::string& path) {
  const std::string folder = std::filesystem::path(path).parent_path();
  return folder.empty() ? "." : folder;
}

std::string TemporaryNameBeside(const std::string& path) {
  return fmt::format("{}/.postingd-{:08x}.tmp", FolderOf(path), std::random_device()());
}

// Such as /dev/stdout, whose target must not be replaced.
bool IsLinkToStandardOutput(const std::string& path, const struct stat& target) {
  struct stat output = {};
  return fstat(STDOUT_FILENO, &output) == 0 && output.st_dev == target.st_dev &&
         output.st_ino == target.st_ino && std::filesystem::is_symlink(path);
}

}  // namespace

absl::StatusOr<std::unique_ptr<OutputFile>> OutputFile::Create(const std::string& path) {
  std::unique_ptr<OutputFile> file(new OutputFile(path));
  POSTINGD_RETURN_IF_ERROR(file->Open());
  file->buffer_.reserve(kBufferBytes);
  return file;
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

absl::Status OutputFile::Open() {
  if (path_.empty()) return InvalidArgument("the output's name is empty");
  struct stat existing = {};
  const bool exists = stat(path_.c_str(), &existing) == 0;
  if (path_ == "-" || (exists && IsLinkToStandardOutput(path_, existing))) {
    descriptor_ = dup(STDOUT_FILENO);
  } else if (exists && !S_ISREG(existing.st_mode)) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    std::error_code unresolved;
    target_ = std::filesystem::canonical(path_, unresolved);
    if (unresolved) target_ = path_;
    // A file without a name leaves nothing behind, however the process ends.
    if (access("/proc/self/fd", F_OK) == 0) {
      descriptor_ = open(FolderOf(target_).c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    }
    if (descriptor_ < 0) {
      const std::string name = TemporaryNameBeside(target_);
      descriptor_ = open(name.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
      if (descriptor_ >= 0) temporary_ = name;
    }
    if (descriptor_ >= 0 && exists) {
      // Whoever could read the old file can read the new, as far as this user may arrange that.
      std::ignore = fchown(descriptor_, existing.st_uid, existing.st_gid) == 0 ||
                    fchown(descriptor_, -1, existing.st_gid) == 0;
      fchmod(descriptor_, existing.st_mode & 0777);
    }
  }
  return descriptor_ < 0 ? Failure("create") : absl::OkStatus();
}

absl::Status OutputFile::Write(const void* data, size_t size) {
  const auto* bytes = static_cast<const char*>(data);
  if (size >= kUnbufferedBytes || buffer_.size() + size > kBufferBytes) {
    POSTINGD_RETURN_IF_ERROR(Flush());
    if (size >= kUnbufferedBytes) return WriteThrough(bytes, size);
  }
  buffer_.insert(buffer_.end(), bytes, bytes + size);
  return absl::OkStatus();
}

absl::Status OutputFile::Overwrite(uint64_t offset, const void* data, size_t size) {
  POSTINGD_RETURN_IF_ERROR(Flush());
  const bool done = pwrite(descriptor_, data, size, offset) == static_cast<ssize_t>(size);
  return done ? absl::OkStatus() : Failure("write");
}

absl::Status OutputFile::Sync() {
  POSTINGD_RETURN_IF_ERROR(Flush());
  return is_regular() && fsync(descriptor_) != 0 ? Failure("write") : absl::OkStatus();
}

absl::Status OutputFile::Commit() {
  POSTINGD_RETURN_IF_ERROR(Sync());
  if (!is_regular()) return absl::OkStatus();
  if (temporary_.empty()) {
    const std::string name = TemporaryNameBeside(target_);
    const std::string self = fmt::format("/proc/self/fd/{}", descriptor_);
    if (linkat(AT_FDCWD, self.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) != 0) {
      return Failure("create");
    }
    temporary_ = name;
  }
  if (rename(temporary_.c_str(), target_.c_str()) != 0) return Failure("replace");
  temporary_.clear();
  // Makes the new name last. Some file systems cannot, and the file is in place either way.
  if (const int folder = open(FolderOf(target_).c_str(), O_RDONLY | O_CLOEXEC); folder >= 0) {
    fsync(folder);
    close(folder);
  }
  return absl::OkStatus();
}

absl::StatusOr<Descriptor> OutputFile::ReadBack() {
  POSTINGD_RETURN_IF_ERROR(Flush());
  return Descriptor(std::exchange(descriptor_, -1));
}

absl::Status OutputFile::Flush() {
  absl::Status status = WriteThrough(buffer_.data(), buffer_.size());
  buffer_.clear();
  return status;
}

absl::Status OutputFile::WriteThrough(const char* data, size_t size) {
  while (size > 0) {
    const ssize_t written = write(descriptor_, data, size);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return Failure("write");
    data += written;
    size -= written;
  }
  return absl::OkStatus();
}

absl::Status OutputFile::Failure(std::string_view action) const {
  const int cause = errno;
  return Error(absl::StatusCode::kAborted, "cannot {} {}: {}", action,
               path_ == "-" ? "standard output" : Printable(path_), std::strerror(cause));
}

}  // namespace postingd
