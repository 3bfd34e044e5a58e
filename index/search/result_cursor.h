#pragma once

#include <span>
#include <vector>

#include "index/search/budget_status.h"
#include "index/search/selection.h"

namespace postingd {

// Walks through the selected lists' docIDs in request order, a window at a time, for a caller that
// decodes them itself. Its arguments must outlive it. Not thread-safe.
class ResultCursor {
 public:
  ResultCursor(const Selection& selection, DocIdBounds bounds, const ListDecoder& decoder)
      : selection_(selection), bounds_(bounds), decoder_(decoder) {}

  // Moves the window on, and returns how many docIDs it has. It takes at least one list, and at
  // most `max_lists`. A list is cut only between tiles, so `max_doc_ids` must be a tile or more.
  uint64_t Advance(uint64_t max_doc_ids = UINT64_MAX, uint32_t max_lists = UINT32_MAX);

  // Returns whether this window is the last.
  bool done() const { return next_ == selection_.size(); }

  // Returns a job for each list in the window. Their outputs lie end to end from offset 0.
  std::span<const DecodeJob> jobs() const { return jobs_; }

  // These return the first job's place in the selection, and how many docIDs of its list were in
  // earlier windows.
  uint32_t first_index() const { return first_index_; }
  uint32_t first_offset() const { return first_offset_; }

  // Returns how many docIDs of the last job's list are still to come.
  uint32_t remaining() const { return rest_.count(); }

  // Writes the window's docIDs, and may overwrite the rest of `out`. It is quickest if `out` has
  // room for kOutputSlack more. The budget is checked between lists, after every few million
  // docIDs.
  absl::Status Decode(std::span<DocId> out, Budget& budget) const;

  // Writes the window's frequencies in the same way. The index must have frequencies.
  absl::Status DecodeFrequencies(std::span<uint32_t> out, Budget& budget) const;

 private:
  const Selection& selection_;
  const DocIdBounds bounds_;
  const ListDecoder& decoder_;
  std::vector<DecodeJob> jobs_;
  uint32_t first_index_ = 0, first_offset_ = 0;
  uint32_t next_ = 0, next_offset_ = 0;  // Where the next window starts.
  DecodeJob rest_ = {};                  // What is left of a list that was cut.
};

}  // namespace postingd
