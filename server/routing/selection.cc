#include "server/routing/selection.h"

#include "common/status.h"
#include "common/text.h"
#include "server/import/list_source.h"

namespace postingd {

absl::StatusOr<Selection> Selection::Resolve(const Index& index, const Terms& terms,
                                             const ListIds& list_ids, const v1::ListSpan& span) {
  const size_t named = static_cast<size_t>(terms.size()) + list_ids.size();
  if (named > kMaxRequestLists) {
    return InvalidArgument(
        "the request names {} lists, and the limit is {}; split it, or use list_span", named,
        kMaxRequestLists);
  }
  Selection selection;
  selection.named_.reserve(named);
  for (const std::string& term : terms) {
    if (term.size() > kMaxTermBytes) {
      return InvalidArgument("the term {} has {} bytes, and the limit is {}", Quoted(term),
                             term.size(), kMaxTermBytes);
    }
    selection.named_.push_back(index.Find(term).value_or(kMissingList));
  }
  for (const uint32_t number : list_ids) {
    const ListId id = index.FirstFrom(number);
    const bool held = id < index.list_count() && index.NumberOf(id) == number;
    selection.named_.push_back(held ? id : kMissingList);
  }
  selection.span_first_ = index.FirstFrom(span.first());
  selection.span_count_ =
      index.FirstFrom(uint64_t{span.first()} + span.count()) - selection.span_first_;
  if (named + selection.span_count_ > UINT32_MAX) {
    return InvalidArgument("the request names more than 2^32 - 1 lists; split it");
  }
  return selection;
}

absl::StatusOr<DocIdBounds> DocIdBounds::From(const v1::DocIdRange& range) {
  const DocId last = range.has_last() ? range.last() : UINT32_MAX;
  if (last < range.first()) {
    return InvalidArgument("the range ends at {}, before its start at {}", last, range.first());
  }
  return DocIdBounds{range.first(), uint64_t{last} + 1};
}

}  // namespace postingd
