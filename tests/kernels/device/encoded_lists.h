#pragma once

#include "kernels/codecs/registry.h"
#include "kernels/decode_job.h"
#include "kernels/device/placement.h"
#include "tests/support/sample_lists.h"

namespace postingd::testing {

// Lists end to end, as in an index, with the docIDs that each stands for. Views last until the next
// addition.
class EncodedLists {
 public:
  void Add(const Codec& codec, const SampleList& sample, std::optional<double> parameter = {}) {
    Bytes bytes;
    AddStored(*EncodeListWithFallback(codec, parameter.value_or(codec.parameter.default_value),
                                      sample.doc_ids, bytes),
              sample);
  }

  void AddStored(const StoredList& list, const SampleList& sample) {
    entries_.push_back({list, arena_.size(), sample});
    arena_.insert(arena_.end(), list.data, list.data + list.size);
  }

  size_t size() const { return entries_.size(); }
  const SampleList& sample(size_t i) const { return entries_[i].sample; }

  StoredList list(size_t i) const {
    StoredList list = entries_[i].list;
    list.data = arena_.data() + entries_[i].offset;
    return list;
  }

  DecodeJob WholeJob(size_t i) const { return {list(i), 0, list(i).count, 0}; }

  ListTable table() const {
    return {static_cast<uint32_t>(size()), [this](uint32_t i) { return list(i); }};
  }

 private:
  struct Entry {
    StoredList list;
    size_t offset;
    SampleList sample;
  };

  Bytes arena_;
  std::vector<Entry> entries_;
};

// `length` docIDs, the same on every run, that take about a byte each.
inline SampleList ListOfLength(size_t length) {
  std::mt19937 random(length);
  return {std::to_string(length), FromGapFunction(length, [&] { return random() % 256; })};
}

}  // namespace postingd::testing
