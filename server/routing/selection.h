#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "postingd/v1/decoder.pb.h"
#include "server/index/index.h"

namespace postingd {

// The most terms and list numbers that a request may name one by one.
inline constexpr uint32_t kMaxRequestLists = 1 << 20;

inline constexpr ListId kMissingList = UINT32_MAX;

// The lists that a request names, in request order.
class Selection {
 public:
  using Terms = google::protobuf::RepeatedPtrField<std::string>;
  using ListIds = google::protobuf::RepeatedField<uint32_t>;

  static absl::StatusOr<Selection> Resolve(const Index& index, const Terms& terms,
                                           const ListIds& list_ids, const v1::ListSpan& span = {});

  uint32_t size() const { return named_.size() + span_count_; }

  // kMissingList for one that the index lacks.
  ListId operator[](uint32_t i) const {
    return i < named_.size() ? named_[i] : span_first_ + static_cast<ListId>(i - named_.size());
  }

 private:
  std::vector<ListId> named_;
  ListId span_first_ = 0;
  uint32_t span_count_ = 0;
};

// The docIDs from `first` up to, and not including, `end`.
struct DocIdBounds {
  static absl::StatusOr<DocIdBounds> From(const v1::DocIdRange& range);

  uint64_t first, end;
};

}  // namespace postingd
