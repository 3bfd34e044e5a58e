#include "index/write/postings.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "common/status.h"

namespace postingd {
namespace {

void SortWithFrequencies(PostingList& list) {
  std::vector<uint64_t> postings(list.doc_ids.size());
  for (size_t i = 0; i < postings.size(); ++i) {
    postings[i] = uint64_t{list.doc_ids[i]} << 32 | list.frequencies[i];
  }
  std::ranges::sort(postings);
  for (size_t i = 0; i < postings.size(); ++i) {
    list.doc_ids[i] = static_cast<DocId>(postings[i] >> 32);
    list.frequencies[i] = static_cast<uint32_t>(postings[i]);
  }
}

// Leaves one frequency for each run of equal `doc_ids`.
absl::Status AddUpRepeats(const std::vector<DocId>& doc_ids, std::vector<uint32_t>& frequencies) {
  size_t last = 0;
  for (size_t i = 1; i < doc_ids.size(); ++i) {
    if (doc_ids[i] != doc_ids[i - 1]) {
      frequencies[++last] = frequencies[i];
    } else if (__builtin_add_overflow(frequencies[last], frequencies[i], &frequencies[last])) {
      return InvalidArgument("the frequencies of docID {} add up to more than {}", doc_ids[i],
                             UINT32_MAX);
    }
  }
  frequencies.resize(last + 1);
  return absl::OkStatus();
}

}  // namespace

pdx::StatedCounts CountPostings(const PostingList& list) {
  const uint64_t cf =
      std::accumulate(list.frequencies.begin(), list.frequencies.end(), uint64_t{0});
  return {std::ssize(list.doc_ids), static_cast<int64_t>(cf)};
}

void SetStatedCounts(pdx::StatedCounts counts, PostingList& list) {
  list.stated = counts == CountPostings(list) ? std::nullopt : std::optional(counts);
}

SortOutcome SortPostings(PostingList& list) {
  std::vector<DocId>& doc_ids = list.doc_ids;
  SortOutcome outcome;
  outcome.reordered = !std::ranges::is_sorted(doc_ids);
  if (!list.frequencies.empty()) {
    if (outcome.reordered) SortWithFrequencies(list);
    outcome.flaw = AddUpRepeats(doc_ids, list.frequencies);
  } else if (outcome.reordered) {
    std::ranges::sort(doc_ids);
  }
  const auto repeats = std::ranges::unique(doc_ids);
  outcome.repeats = repeats.size();
  doc_ids.erase(repeats.begin(), repeats.end());
  return outcome;
}

}  // namespace postingd
