#pragma once

#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "kernels/doc_id.h"

namespace postingd::testing {

struct SampleList {
  std::string name;
  std::vector<DocId> doc_ids;
};

// Up to `length` docIDs from the gaps (less one) that `gap` returns; fewer if they pass 2^32.
template <typename Gap>
std::vector<DocId> FromGapFunction(size_t length, Gap gap) {
  std::vector<DocId> doc_ids;
  for (uint64_t next = 0; doc_ids.size() < length; ++next) {
    next += gap();
    if (next > UINT32_MAX) break;
    doc_ids.push_back(next);
  }
  return doc_ids;
}

// Lists that between them reach every path of every decoder. The same on every run.
const std::vector<SampleList>& SampleLists();

}  // namespace postingd::testing
