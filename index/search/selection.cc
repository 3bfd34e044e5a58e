#include "index/search/selection.h"

#include "common/text.h"

namespace postingd {

absl::StatusOr<DocIdBounds> DocIdBounds::From(DocId first, DocId last) {
  if (last < first) {
    return InvalidArgument("the range ends at {}, before its start at {}", last, first);
  }
  return DocIdBounds{first, uint64_t{last} + 1};
}

absl::StatusOr<ListId> FindListByTerm(const Index& index, std::string_view term) {
  if (term.size() > kMaxTermBytes) {
    return InvalidArgument("the term {} has {} bytes, and the limit is {}", Quoted(term),
                           term.size(), kMaxTermBytes);
  }
  return index.Find(term).value_or(kMissingList);
}

ListId FindListByNumber(const Index& index, uint32_t number) {
  const ListId id = index.FirstFrom(number);
  return id < index.list_count() && index.NumberOf(id) == number ? id : kMissingList;
}

std::vector<uint32_t> Selection::Missing() const {
  std::vector<uint32_t> places;
  for (uint32_t i = 0; i < named_.size(); ++i) {
    if (missing(i)) places.push_back(i);
  }
  return places;
}

absl::Status Selection::Reserve(size_t named) {
  if (named > kMaxRequestLists) {
    return InvalidArgument(
        "the request names {} lists, and the limit is {}; split it, or use list_span", named,
        kMaxRequestLists);
  }
  named_.reserve(named);
  return absl::OkStatus();
}

absl::Status Selection::SetSpan(NumberSpan span) {
  span_first_ = index_->FirstFrom(span.first);
  span_count_ = index_->FirstFrom(uint64_t{span.first} + span.count) - span_first_;
  if (named_.size() + span_count_ > UINT32_MAX) {
    return InvalidArgument("the request names more than 2^32 - 1 lists; split it");
  }
  return absl::OkStatus();
}

}  // namespace postingd
