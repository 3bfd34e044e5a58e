#include "index/document_page.h"

#include "common/text.h"
#include "index/queries.h"

namespace postingd {
namespace {

constexpr uint64_t kDocumentPageBytes = 1 << 20;
constexpr uint64_t kBytesADocument = 20;  // At most, apart from its name.

// Where documents are numbered from 1, the last may be known only by its record. A record further
// out must not make all those before it documents.
uint64_t EndOfDocuments(const Index& index) {
  const uint64_t count = index.document_count();
  return count <= UINT32_MAX && index.ranking()->documents().Find(count) ? count + 1 : count;
}

uint64_t CountChosen(const Index& index, const DocumentChoice& choice) {
  const auto between = [](uint64_t first, uint64_t end) { return end - std::min(first, end); };
  if (choice.range)
    return between(choice.range->first, std::min(choice.range->end, EndOfDocuments(index)));
  if (choice.records_from)
    return between(*choice.records_from, index.ranking()->documents().given());
  return choice.doc_ids.size();
}

}  // namespace

absl::StatusOr<uint64_t> DocumentPage::Check(const Index& index, const DocumentChoice& choice) {
  if (int{!choice.doc_ids.empty()} + choice.range.has_value() + choice.records_from.has_value() >
      1) {
    return InvalidArgument(
        "choose documents by docIDs, by a range or as records, not in several ways");
  }
  POSTINGD_RETURN_IF_ERROR(CheckHasFrequencies(index, "document lengths or names"));
  const DocumentTable& table = index.ranking()->documents();
  if (choice.names == NamesWanted::kAlways && !table.has_names()) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the index {} has no document names; build it again from CIFF with its records, "
                 "from JSON Lines, or with a .documents file beside its .docs",
                 Quoted(index.name()));
  }
  const uint64_t each = kBytesADocument + table.longest_name();
  return 64 + std::min(CountChosen(index, choice) * each, kDocumentPageBytes + each);
}

DocumentPage::DocumentPage(const Index& index, const DocumentChoice& choice) {
  const DocumentTable& table = index.ranking()->documents();
  const bool with_names = choice.names != NamesWanted::kNever && table.has_names();
  const uint64_t count = CountChosen(index, choice), end = EndOfDocuments(index);
  uint64_t i = 0;
  for (uint64_t bytes = 0; i < count && bytes < kDocumentPageBytes; ++i, bytes += kBytesADocument) {
    YieldIfDue(i);
    std::optional<uint64_t> record;
    if (choice.records_from) {
      record = *choice.records_from + i;
      doc_ids.push_back(table.doc_id(*record));
    } else {
      doc_ids.push_back(choice.range ? choice.range->first + i : choice.doc_ids[i]);
      record = table.Find(doc_ids.back());
    }
    if (!record && doc_ids.back() >= end) missing.push_back(i);
    lengths.push_back(record ? table.length(*record) : 0);
    if (with_names) bytes += names.emplace_back(record ? table.name(*record) : "").size();
  }
  more = i < count;
}

}  // namespace postingd
