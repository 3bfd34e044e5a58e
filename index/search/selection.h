// Chooses lists by term and by number, and chooses their docIDs by range.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "common/runtime/worker_pool.h"
#include "common/status.h"
#include "index/file/index.h"

namespace postingd {

// The most terms and list numbers that a request may name one by one.
inline constexpr uint32_t kMaxRequestLists = 1 << 20;

inline constexpr ListId kMissingList = UINT32_MAX;

// These two return kMissingList if the index lacks the list. A term that is too long is an error.
absl::StatusOr<ListId> FindListByTerm(const Index& index, std::string_view term);
ListId FindListByNumber(const Index& index, uint32_t number);

// Consecutive list numbers. The numbers that the index lacks are left out.
struct NumberSpan {
  uint32_t first = 0, count = 0;
};

// The docIDs from `first` up to, and not including, `end`.
struct DocIdBounds {
  // Returns the bounds that include both `first` and `last`, or an error if `last` is the smaller.
  static absl::StatusOr<DocIdBounds> From(DocId first, DocId last);

  // Returns a job for the part of `list` that lies within the bounds.
  DecodeJob Cut(const StoredList& list, const ListDecoder& decoder) const {
    return {list, first == 0 ? 0 : decoder.CountBelow(list, first),
            end > UINT32_MAX ? list.count : decoder.CountBelow(list, end), 0};
  }

  uint64_t first = 0, end = uint64_t{1} << 32;
};

// The lists that a request names, in request order. The index must outlive it.
class Selection {
 public:
  // Looks up the terms, then the numbers, then the span. `terms` is any sized range of strings, and
  // `numbers` is any sized range of list numbers.
  template <typename Terms, typename Numbers>
  static absl::StatusOr<Selection> Resolve(const Index& index, const Terms& terms,
                                           const Numbers& numbers, NumberSpan span = {}) {
    Selection selection(index);
    POSTINGD_RETURN_IF_ERROR(selection.Reserve(static_cast<size_t>(terms.size()) + numbers.size()));
    for (const auto& term : terms) {
      YieldIfDue(selection.size());
      POSTINGD_ASSIGN_OR_RETURN(const ListId id, FindListByTerm(index, term));
      selection.named_.push_back(id);
    }
    for (const uint32_t number : numbers) {
      YieldIfDue(selection.size());
      selection.named_.push_back(FindListByNumber(index, number));
    }
    POSTINGD_RETURN_IF_ERROR(selection.SetSpan(span));
    return selection;
  }

  const Index& index() const { return *index_; }
  uint32_t size() const { return named_.size() + span_count_; }

  // Returns the i-th list, or kMissingList if the index lacks it.
  ListId operator[](uint32_t i) const {
    return i < named_.size() ? named_[i] : span_first_ + static_cast<ListId>(i - named_.size());
  }

  bool missing(uint32_t i) const { return (*this)[i] == kMissingList; }

  // Returns the docIDs of the i-th list. A missing list is empty.
  StoredList list(uint32_t i) const { return missing(i) ? StoredList{} : index_->list((*this)[i]); }

  // Returns the frequencies of the i-th list. The index must have frequencies.
  StoredFrequencies frequencies(uint32_t i) const {
    return missing(i) ? StoredFrequencies{} : index_->frequencies((*this)[i]);
  }

  // Returns the places of all the missing lists.
  std::vector<uint32_t> Missing() const;

 private:
  explicit Selection(const Index& index) : index_(&index) {}

  absl::Status Reserve(size_t named);
  absl::Status SetSpan(NumberSpan span);

  const Index* index_;
  std::vector<ListId> named_;
  ListId span_first_ = 0;
  uint32_t span_count_ = 0;
};

}  // namespace postingd
