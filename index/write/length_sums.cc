#include "index/write/length_sums.h"

#include <algorithm>

#include "common/status.h"

namespace postingd {
namespace {

constexpr uint64_t kSumsInMemory = 1 << 25;
constexpr uint64_t kSumsPerGroup = 1 << 12;
constexpr size_t kGroupingBytes = 48 << 20;

void AddUpTo32Bits(uint32_t& sum, uint32_t frequency) {
  sum = std::min<uint64_t>(uint64_t{sum} + frequency, UINT32_MAX);
}

}  // namespace

LengthSums::LengthSums(const std::string& spill_dir) : others_(spill_dir, kGroupingBytes) {}

absl::Status LengthSums::Add(const PostingList& list, bool may_spill) {
  if (list.doc_ids.empty()) return absl::OkStatus();
  if (!memory_) memory_ = MapPages(kSumsInMemory * sizeof(uint32_t));
  if (!memory_)
    return absl::ResourceExhaustedError("there is no memory for the documents' lengths");
  end_ = std::max(end_, uint64_t{list.doc_ids.back()} + 1);
  size_t i = 0;
  for (; i < list.doc_ids.size() && list.doc_ids[i] < kSumsInMemory; ++i) {
    AddUpTo32Bits(sums()[list.doc_ids[i]], list.frequencies[i]);
  }
  for (; may_spill && i < list.doc_ids.size(); ++i) {
    const uint32_t group = list.doc_ids[i] / kSumsPerGroup;
    POSTINGD_RETURN_IF_ERROR(others_.Add(group, list.doc_ids[i]));
    POSTINGD_RETURN_IF_ERROR(others_.Add(group, list.frequencies[i]));
  }
  return absl::OkStatus();
}

absl::Status LengthSums::ForEach(const std::function<absl::Status(DocId, uint32_t)>& visit) {
  const auto visit_all = [&](uint64_t first, uint64_t count) -> absl::Status {
    for (uint64_t i = 0; i < count; ++i) {
      if (sums()[i] != 0) POSTINGD_RETURN_IF_ERROR(visit(first + i, sums()[i]));
    }
    return absl::OkStatus();
  };
  POSTINGD_RETURN_IF_ERROR(visit_all(0, std::min(end_, kSumsInMemory)));
  POSTINGD_RETURN_IF_ERROR(others_.Finish());
  std::vector<uint32_t> pairs;
  for (uint64_t first = kSumsInMemory; first < end_; first += kSumsPerGroup) {
    POSTINGD_RETURN_IF_ERROR(others_.Take(first / kSumsPerGroup, pairs));
    if (pairs.empty()) continue;
    std::fill_n(sums(), kSumsPerGroup, 0);
    for (size_t i = 0; i < pairs.size(); i += 2)
      AddUpTo32Bits(sums()[pairs[i] - first], pairs[i + 1]);
    POSTINGD_RETURN_IF_ERROR(visit_all(first, kSumsPerGroup));
  }
  return absl::OkStatus();
}

}  // namespace postingd
