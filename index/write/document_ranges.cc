#include "index/write/document_ranges.h"

#include <algorithm>
#include <random>

#include "index/search/selection.h"

namespace postingd {
namespace {

constexpr uint64_t kMaxSampledPostings = 1 << 20;

// One posting from each stretch of so many, at a random place, so that lists of one length do not
// all give the same places.
std::vector<DocId> SampleDocIds(const Index& index, const ListDecoder& decoder) {
  const uint64_t stretch = index.doc_id_count() / kMaxSampledPostings + 1;
  std::mt19937_64 random(1);
  std::vector<DocId> sample;
  uint64_t passed = 0, next = random() % stretch;
  for (ListId id = 0; id < index.list_count(); ++id) {
    const StoredList list = index.list(id);
    for (; next < passed + list.count; next = sample.size() * stretch + random() % stretch) {
      const auto place = static_cast<uint32_t>(next - passed);
      const DecodeJob job = {list, place, place + 1, 0};
      decoder.Decode({&job, 1}, {&sample.emplace_back(), 1});
    }
    passed += list.count;
  }
  return sample;
}

}  // namespace

std::vector<uint64_t> BalanceRanges(const Index& index, const ListDecoder& decoder,
                                    uint32_t count) {
  std::vector<DocId> sample = SampleDocIds(index, decoder);
  std::ranges::sort(sample);
  std::vector<uint64_t> edges(count + 1);
  for (uint32_t i = 1; i < count && !sample.empty(); ++i)
    edges[i] = sample[i * sample.size() / count];
  edges.back() = kDocIdSpace;
  return edges;
}

}  // namespace postingd
