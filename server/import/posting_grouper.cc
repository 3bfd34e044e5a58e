#include "server/import/posting_grouper.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

// A pair, and its docID again in the run that is being made.
constexpr size_t kBytesAPair = 12;
constexpr size_t kMostPairsARun = size_t{1} << 30;

class SpilledRun : public ByteSource {
 public:
  SpilledRun(int file, uint64_t begin, uint64_t end) : file_(file), next_(begin), end_(end) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    // Every run is read at once, so each touches little of its buffer.
    constexpr uint64_t kStep = 32768;
    const size_t wanted = std::min<uint64_t>({out.size(), end_ - next_, kStep});
    const ssize_t count = pread(file_, out.data(), wanted, static_cast<off_t>(next_));
    if (count < 0) return ErrnoFailure("cannot read spilled rows");
    next_ += count;
    return count;
  }

 private:
  int file_;
  uint64_t next_;
  uint64_t end_;
};

std::string_view BytesOfRun(const std::vector<uint32_t>& run) {
  return {reinterpret_cast<const char*>(run.data()), run.size() * sizeof(uint32_t)};
}

std::string SystemTempDir() {
  const char* dir = std::getenv("TMPDIR");
  return dir != nullptr && *dir != 0 ? dir : "/tmp";
}

}  // namespace

PostingGrouper::PostingGrouper(std::string spill_dir, size_t memory_bytes)
    : spill_dir_(spill_dir.empty() ? SystemTempDir() : std::move(spill_dir)),
      most_pairs_(std::clamp<size_t>(memory_bytes / kBytesAPair, 1, kMostPairsARun)) {}

PostingGrouper::~PostingGrouper() {
  if (spill_file_ >= 0) close(spill_file_);
}

// Empties pairs_ into a run: for each list in turn, its number, its length and its docIDs.
std::vector<uint32_t> PostingGrouper::GroupPairs() {
  if (pairs_.empty()) return {};
  const auto [lowest, highest] = std::ranges::minmax(pairs_, {}, &Pair::list);
  // Holds each list's length, and then where its next docID goes.
  std::vector<uint32_t> slots(size_t{highest.list} - lowest.list + 1);
  for (const Pair& pair : pairs_) ++slots[pair.list - lowest.list];
  std::vector<uint32_t> run(pairs_.size() + 2 * (slots.size() - std::ranges::count(slots, 0U)));
  uint32_t end = 0;
  for (size_t i = 0; i < slots.size(); ++i) {
    if (slots[i] == 0) continue;
    run[end++] = lowest.list + i;
    run[end++] = slots[i];
    end += std::exchange(slots[i], end);
  }
  for (const Pair& pair : pairs_) run[slots[pair.list - lowest.list]++] = pair.doc_id;
  pairs_.clear();
  return run;
}

absl::Status PostingGrouper::Spill() {
  const std::string action = "cannot spill rows to " + Printable(spill_dir_);
  if (spill_file_ < 0) {
    std::string path = spill_dir_ + "/postingd-rows-XXXXXX";
    spill_file_ = mkostemp(path.data(), O_CLOEXEC);
    if (spill_file_ < 0) return ErrnoFailure(action);
    unlink(path.c_str());
  }
  const std::vector<uint32_t> run = GroupPairs();
  const uint64_t begin = spilled_bytes_;
  for (std::string_view bytes = BytesOfRun(run); !bytes.empty();) {
    const ssize_t count = write(spill_file_, bytes.data(), bytes.size());
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return ErrnoFailure(action);
    bytes.remove_prefix(count);
    spilled_bytes_ += count;
  }
  runs_.emplace_back(std::make_unique<SpilledRun>(spill_file_, begin, spilled_bytes_));
  return absl::OkStatus();
}

absl::Status PostingGrouper::Finish() {
  last_run_ = GroupPairs();
  pairs_ = std::vector<Pair>();
  runs_.push_back(Input::FromBytes(BytesOfRun(last_run_)));
  for (size_t run = 0; run < runs_.size(); ++run) POSTINGD_RETURN_IF_ERROR(QueueRun(run));
  return absl::OkStatus();
}

absl::Status PostingGrouper::Take(uint32_t list, std::vector<DocId>& doc_ids) {
  doc_ids.clear();
  while (!heads_.empty() && heads_.top().first == list) {
    const size_t run = heads_.top().second;
    heads_.pop();
    uint32_t length = 0;
    runs_[run].Read(&length, sizeof length);
    const size_t done = doc_ids.size();
    doc_ids.resize(done + length);
    runs_[run].Read(doc_ids.data() + done, length * sizeof(DocId));
    POSTINGD_RETURN_IF_ERROR(QueueRun(run));
  }
  return absl::OkStatus();
}

absl::Status PostingGrouper::QueueRun(size_t run) {
  uint32_t list = 0;
  if (runs_[run].Read(&list, sizeof list)) heads_.emplace(list, run);
  return runs_[run].status();
}

}  // namespace postingd
