#include "index/search/result_cursor.h"

#include <algorithm>

namespace postingd {
namespace {

// The budget is checked after this many docIDs.
constexpr size_t kDocIdsPerStep = 1 << 22;

}  // namespace

uint64_t ResultCursor::Advance(uint64_t max_doc_ids, uint32_t max_lists) {
  first_index_ = next_;
  first_offset_ = next_offset_;
  const uint32_t end = next_ + std::min(selection_.size() - next_, max_lists);
  jobs_.clear();
  jobs_.reserve(end - next_);
  uint64_t doc_ids = 0;
  for (; next_ < end; ++next_, next_offset_ = 0) {
    DecodeJob job =
        next_offset_ > 0 ? std::exchange(rest_, {}) : bounds_.Cut(selection_.list(next_), decoder_);
    job.out_offset = doc_ids;
    const uint64_t room = max_doc_ids - doc_ids;
    if (job.count() > room) {
      const auto cut = static_cast<uint32_t>(job.begin + room) & ~(job.list.tile_size() - 1);
      if (cut <= job.begin) break;
      rest_ = {job.list, cut, std::exchange(job.end, cut), 0};
      next_offset_ += job.count();
    }
    jobs_.push_back(job);
    doc_ids += job.count();
    if (remaining() > 0) break;
  }
  return doc_ids;
}

absl::Status ResultCursor::Decode(std::span<DocId> out, Budget& budget) const {
  for (auto step = jobs_.begin(); step != jobs_.end();) {
    if (step != jobs_.begin()) POSTINGD_RETURN_IF_ERROR(CheckBudget(budget));
    const auto end = std::ranges::lower_bound(step, jobs_.end(), step->out_offset + kDocIdsPerStep,
                                              {}, &DecodeJob::out_offset);
    decoder_.Decode({step, end}, out);
    step = end;
  }
  return absl::OkStatus();
}

absl::Status ResultCursor::DecodeFrequencies(std::span<uint32_t> out, Budget& budget) const {
  size_t next_check = kDocIdsPerStep;
  for (uint32_t i = 0; i < jobs_.size(); ++i) {
    const DecodeJob& job = jobs_[i];
    if (job.out_offset >= next_check) {
      POSTINGD_RETURN_IF_ERROR(CheckBudget(budget));
      next_check = job.out_offset + kDocIdsPerStep;
    }
    decoder_.DecodeFrequencies(selection_.frequencies(first_index_ + i), job.begin, job.end,
                               out.subspan(job.out_offset));
  }
  return absl::OkStatus();
}

}  // namespace postingd
