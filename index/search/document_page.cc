#include "index/search/document_page.h"

#include "common/text.h"
#include "index/search/queries.h"

namespace postingd {
namespace {

constexpr uint64_t kDocumentPageBytes = 1 << 20;
constexpr uint64_t kBytesPerDocument = 20;  // At most, apart from its name.

uint64_t CountChosen(const Index& index, const DocumentChoice& choice) {
  const pdx::WholeIndex& whole = index.ranking()->whole();
  const auto between = [](uint64_t first, uint64_t end) { return end - std::min(first, end); };
  if (choice.range)
    return between(choice.range->first, std::min(choice.range->end, whole.document_end));
  if (choice.records_from) return between(*choice.records_from, whole.given_records);
  return choice.doc_ids.size();
}

bool IsInAnotherShard(const Index& index, DocId doc_id) {
  const std::optional<pdx::DocumentShard>& shard = index.document_shard();
  return shard && (doc_id < shard->first || doc_id >= shard->end);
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
  const uint64_t each = kBytesPerDocument + table.longest_name();
  return 64 + std::min(CountChosen(index, choice) * each, kDocumentPageBytes + each);
}

DocumentPage::DocumentPage(const Index& index, const DocumentChoice& choice) {
  const DocumentTable& table = index.ranking()->documents();
  const bool with_names = choice.names != NamesWanted::kNever && table.has_names();
  const pdx::WholeIndex& whole = index.ranking()->whole();
  const uint64_t count = CountChosen(index, choice);
  uint64_t i = 0;
  for (uint64_t bytes = 0; i < count && bytes < kDocumentPageBytes;
       ++i, bytes += kBytesPerDocument) {
    YieldIfDue(i);
    std::optional<uint64_t> record;
    if (choice.records_from) {
      const uint64_t number = *choice.records_from + i;
      if (number < whole.first_record || number >= whole.first_record + table.given()) break;
      record = number - whole.first_record;
      doc_ids.push_back(table.doc_id(*record));
    } else {
      const DocId doc_id = choice.range ? choice.range->first + i : choice.doc_ids[i];
      if (IsInAnotherShard(index, doc_id)) break;
      doc_ids.push_back(doc_id);
      record = table.Find(doc_id);
    }
    if (!record && doc_ids.back() >= whole.document_end) missing.push_back(i);
    lengths.push_back(record ? table.length(*record) : 0);
    if (with_names) bytes += names.emplace_back(record ? table.name(*record) : "").size();
  }
  more = i < count;
}

}  // namespace postingd
