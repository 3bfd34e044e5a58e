#include "index/write/posting_grouper.h"

#include <algorithm>
#include <array>
#include <span>

#include "common/status.h"

namespace postingd {
namespace {

// A pair, and its docID again in the run that is being made.
constexpr size_t kBytesPerPair = 12;
constexpr size_t kMaxPairsPerRun = size_t{1} << 30;

std::string_view BytesOfRun(const std::vector<uint32_t>& run) {
  return {reinterpret_cast<const char*>(run.data()), run.size() * sizeof(uint32_t)};
}

}  // namespace

PostingGrouper::PostingGrouper(const std::string& spill_dir, size_t memory_bytes)
    : spill_file_(spill_dir, "rows"),
      max_pairs_(std::clamp<size_t>(memory_bytes / kBytesPerPair / 2 * 2, 2, kMaxPairsPerRun)) {}

// Empties pairs_ into a run: for each list in turn, its number, its length, its docIDs and any
// frequencies.
std::vector<uint32_t> PostingGrouper::GroupPairs() {
  if (pairs_.empty()) return {};
  const auto [lowest, highest] = std::ranges::minmax(pairs_, {}, &Pair::list);
  // Holds each list's length, and then where its next docID goes.
  std::vector<uint32_t> slots(size_t{highest.list} - lowest.list + 1);
  for (const Pair& pair : pairs_) ++slots[pair.list - lowest.list];
  const size_t lists = slots.size() - std::ranges::count(slots, 0U);
  std::vector<uint32_t> run(2 * lists + pairs_.size() + frequencies_.size());
  uint32_t end = 0;
  for (size_t i = 0; i < slots.size(); ++i) {
    if (slots[i] == 0) continue;
    run[end++] = lowest.list + i;
    run[end++] = slots[i];
    end += std::exchange(slots[i], end) * (has_frequencies_ ? 2 : 1);
  }
  for (const Pair& pair : pairs_) run[slots[pair.list - lowest.list]++] = pair.doc_id;
  for (size_t i = 0; i < frequencies_.size(); ++i) {
    run[slots[pairs_[i].list - lowest.list]++] = frequencies_[i];
  }
  pairs_.clear();
  frequencies_.clear();
  return run;
}

absl::Status PostingGrouper::Spill() {
  const uint64_t begin = spill_file_.size();
  POSTINGD_RETURN_IF_ERROR(spill_file_.Append(BytesOfRun(GroupPairs())));
  runs_.push_back(spill_file_.Read(begin, spill_file_.size()));
  return absl::OkStatus();
}

absl::Status PostingGrouper::Finish() {
  last_run_ = GroupPairs();
  pairs_ = std::vector<Pair>();
  frequencies_ = std::vector<uint32_t>();
  runs_.push_back(Input::FromBytes(BytesOfRun(last_run_)));
  for (size_t run = 0; run < runs_.size(); ++run) POSTINGD_RETURN_IF_ERROR(QueueRun(run));
  return absl::OkStatus();
}

absl::Status PostingGrouper::Take(uint32_t list, std::vector<DocId>& doc_ids) {
  std::vector<uint32_t> unwanted;
  return Take(list, doc_ids, unwanted);
}

absl::Status PostingGrouper::Take(uint32_t list, std::vector<DocId>& doc_ids,
                                  std::vector<uint32_t>& frequencies) {
  struct Part {
    size_t run;
    uint32_t length;
  };
  doc_ids.clear();
  frequencies.clear();
  // An index's bytes depend on the capacity of `doc_ids`. So that frequencies do not change it, it
  // grows once for the two runs that would be one without them.
  const size_t runs_a_step = has_frequencies_ ? 2 : 1;
  const auto has_more = [&] { return !heads_.empty() && heads_.top().first == list; };
  while (has_more()) {
    const size_t step = heads_.top().second / runs_a_step;
    std::array<Part, 2> parts{};
    size_t count = 0;
    for (; has_more() && heads_.top().second / runs_a_step == step; heads_.pop()) {
      Part& part = parts[count++];
      part.run = heads_.top().second;
      runs_[part.run].Read(&part.length, sizeof part.length);
    }
    size_t done = doc_ids.size();
    doc_ids.resize(done + parts[0].length + parts[1].length);
    if (has_frequencies_) frequencies.resize(doc_ids.size());
    for (const auto [run, length] : std::span(parts).first(count)) {
      runs_[run].Read(doc_ids.data() + done, length * sizeof(DocId));
      if (has_frequencies_) runs_[run].Read(frequencies.data() + done, length * sizeof(uint32_t));
      done += length;
      POSTINGD_RETURN_IF_ERROR(QueueRun(run));
    }
  }
  return absl::OkStatus();
}

absl::Status PostingGrouper::QueueRun(size_t run) {
  uint32_t list = 0;
  if (runs_[run].Read(&list, sizeof list)) heads_.emplace(list, run);
  return runs_[run].status();
}

}  // namespace postingd
