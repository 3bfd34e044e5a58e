#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/stored_list.h"

namespace postingd {

// A range of a verified list to decode, and where its docIDs go. Only the tiles that overlap the
// range are read.
struct DecodeJob {
  uint32_t count() const { return end - begin; }

  StoredList list;
  uint32_t begin;  // Places in the list: begin <= end <= list.count.
  uint32_t end;
  size_t out_offset;  // Where the first docID goes in the output, counted in docIDs.
};

inline uint64_t CountDocIds(std::span<const DecodeJob> jobs) {
  uint64_t doc_ids = 0;
  for (const DecodeJob& job : jobs) doc_ids += job.count();
  return doc_ids;
}

}  // namespace postingd
