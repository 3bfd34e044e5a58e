#include "index/local/sealed_memory.h"

#include <fcntl.h>
#include <sys/sendfile.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>

#include "common/status.h"

namespace postingd {
namespace {

constexpr int kAllSeals = F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE | F_SEAL_SEAL;

absl::Status SystemError(std::string_view action) {
  return Error(absl::StatusCode::kFailedPrecondition, "cannot {}: {}", action,
               std::strerror(errno));
}

}  // namespace

absl::StatusOr<Descriptor> CopyAndSeal(const Descriptor& file, uint64_t size) {
  Descriptor memory(memfd_create("postingd-index", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  if (!memory) return SystemError("make a memfd");
  // Not through a mapping, where a lack of memory would be a signal rather than an error.
  for (off_t done = 0; std::cmp_less(done, size);) {
    const ssize_t count = sendfile(memory.get(), file.get(), &done, size - done);
    if (count < 0 && errno != EINTR) return SystemError("fill a memfd");
    if (count == 0) return absl::FailedPreconditionError("the file shrank while being read");
  }
  if (fcntl(memory.get(), F_ADD_SEALS, kAllSeals) != 0) return SystemError("seal a memfd");
  return memory;
}

absl::StatusOr<Pages> MapSealed(const Descriptor& memory) {
  const int seals = fcntl(memory.get(), F_GET_SEALS);
  if (seals < 0 || (seals & kAllSeals) != kAllSeals) {
    return absl::FailedPreconditionError("its memory is not sealed");
  }
  return MapForReading(memory);
}

absl::StatusOr<Pages> MapForReading(const Descriptor& file) {
  struct stat status = {};
  if (fstat(file.get(), &status) != 0) return SystemError("find its size");
  const size_t size = status.st_size;
  if (size == 0) return InvalidArgument("it is empty");
  // Pages that are never written stay shared. Linux before 6.7 refuses MAP_SHARED here.
  void* pages = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.get(), 0);
  if (pages == MAP_FAILED) return SystemError("map it");
  return Pages(static_cast<uint8_t*>(pages), UnmapPages{size});
}

}  // namespace postingd
