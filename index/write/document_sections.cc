#include "index/write/document_sections.h"

#include <algorithm>

#include "common/status.h"

namespace postingd {
namespace {

// Gathers the records' docIDs and lengths. While record i is for docID i, the docIDs need no
// section.
class RecordColumns {
 public:
  explicit RecordColumns(const std::string& spill_dir)
      : spill_dir_(spill_dir),
        doc_ids_(pdx::kDocumentIds, spill_dir),
        lengths_(pdx::kDocumentLengths, spill_dir) {}

  uint64_t size() const { return size_; }
  bool numbered_in_order() const { return numbered_in_order_; }

  absl::Status Add(DocId doc_id, uint32_t length) {
    if (size_ >> 32 != 0) return InvalidArgument("an index holds at most 2^32 document records");
    numbered_in_order_ &= doc_id == size_++;
    longest_ = std::max(longest_, length);
    POSTINGD_RETURN_IF_ERROR(doc_ids_.Append(&doc_id, sizeof doc_id));
    return lengths_.Append(&length, sizeof length);
  }

  // Adds empty documents, so that the next record is number `end`.
  absl::Status FillUpTo(uint64_t end) {
    while (size_ < end) POSTINGD_RETURN_IF_ERROR(Add(size_, 0));
    return absl::OkStatus();
  }

  absl::Status Finish(uint64_t given, std::vector<SpilledSection>& sections) && {
    const pdx::DocumentLengths head = {given, longest_ > UINT16_MAX  ? 4U
                                              : longest_ > UINT8_MAX ? 2U
                                                                     : 1U};
    SpilledSection& narrowed = sections.emplace_back(pdx::kDocumentLengths, spill_dir_);
    POSTINGD_RETURN_IF_ERROR(narrowed.Append(&head, sizeof head));
    std::string bytes;
    POSTINGD_RETURN_IF_ERROR(lengths_.Replay([&](std::string_view part) {
      bytes.clear();
      for (size_t i = 0; i < part.size(); i += sizeof(uint32_t))
        bytes += part.substr(i, head.width);
      return narrowed.Append(bytes.data(), bytes.size());
    }));
    if (!numbered_in_order_) sections.push_back(std::move(doc_ids_));
    return absl::OkStatus();
  }

 private:
  const std::string& spill_dir_;
  SpilledSection doc_ids_, lengths_;
  uint64_t size_ = 0;
  uint32_t longest_ = 0;
  bool numbered_in_order_ = true;
};

// The docIDs of the records that have a length: those below `in_order`, and the rest.
struct GivenDocIds {
  bool contains(DocId doc_id) const {
    return doc_id < in_order || std::ranges::binary_search(rest, doc_id);
  }

  void SortAndCountRepeats(DocumentSections& result) {
    std::ranges::sort(rest);
    for (size_t i = 0; i < rest.size(); ++i) {
      const bool repeated = rest[i] < in_order || (i > 0 && rest[i] == rest[i - 1]);
      if (repeated && result.repeated_records++ == 0) result.first_repeated = rest[i];
    }
  }

  uint64_t in_order = 0;
  std::vector<DocId> rest;
};

absl::Status AppendName(std::string_view name, SpilledSection& names) {
  std::array<uint8_t, kMaxVarintBytes> size;
  POSTINGD_RETURN_IF_ERROR(
      names.Append(size.data(), PutVarint(name.size(), size.data()) - size.data()));
  return names.Append(name.data(), name.size());
}

// The first `named` records must be for docID 0, 1, 2 and so on, unless they are there already.
absl::Status AddSums(LengthSums& sums, const GivenDocIds& given, uint64_t named,
                     const std::string& spill_dir, RecordColumns& columns) {
  struct SummedLength {
    DocId doc_id;
    uint32_t length;
  };
  SpilledSection summed(pdx::kDocumentLengths, spill_dir);
  uint64_t documents = std::max(named, columns.size()), end = 0;
  POSTINGD_RETURN_IF_ERROR(sums.ForEach([&](DocId doc_id, uint32_t sum) {
    if (given.contains(doc_id)) return absl::OkStatus();
    ++documents;
    end = uint64_t{doc_id} + 1;
    const SummedLength each = {doc_id, sum};
    return summed.Append(&each, sizeof each);
  }));
  // If the unused docIDs get empty records, no record needs its docID stored. That saves four bytes
  // a document, and so is worth several empty records for each.
  constexpr uint64_t kFreeRecords = 1 << 16, kRecordsPerDocument = 4;
  const bool fills =
      columns.numbered_in_order() && end <= kFreeRecords + kRecordsPerDocument * documents;
  POSTINGD_RETURN_IF_ERROR(summed.Replay([&](std::string_view part) -> absl::Status {
    for (size_t i = 0; i < part.size(); i += sizeof(SummedLength)) {
      const auto [doc_id, length] = Load<SummedLength>(reinterpret_cast<const uint8_t*>(&part[i]));
      POSTINGD_RETURN_IF_ERROR(
          columns.FillUpTo(fills ? doc_id : std::min<uint64_t>(doc_id, named)));
      POSTINGD_RETURN_IF_ERROR(columns.Add(doc_id, length));
    }
    return absl::OkStatus();
  }));
  return columns.FillUpTo(named);
}

}  // namespace

absl::StatusOr<DocumentSections> ReadDocumentSections(ListSource& source, LengthSums& sums,
                                                      const std::string& spill_dir) {
  const Contents contents = source.contents();
  RecordColumns columns(spill_dir);
  SpilledSection names(pdx::kDocumentNames, spill_dir);
  GivenDocIds given;
  uint64_t records = 0;
  for (DocumentRecord record; source.contents().frequencies; ++records) {
    POSTINGD_ASSIGN_OR_RETURN(const bool more, source.NextDocument(record));
    if (!more) break;
    if (contents.names) POSTINGD_RETURN_IF_ERROR(AppendName(record.name, names));
    if (contents.lengths == Contents::Lengths::kNone) continue;
    POSTINGD_RETURN_IF_ERROR(columns.Add(record.doc_id, record.length));
    columns.numbered_in_order() ? static_cast<void>(++given.in_order)
                                : given.rest.push_back(record.doc_id);
  }
  DocumentSections result = {.has_names = contents.names && records > 0};
  given.SortAndCountRepeats(result);
  const uint64_t with_lengths = columns.size();
  POSTINGD_RETURN_IF_ERROR(AddSums(sums, given, records, spill_dir, columns));
  POSTINGD_RETURN_IF_ERROR(std::move(columns).Finish(with_lengths, result.sections));
  if (result.has_names) result.sections.push_back(std::move(names));
  if (const auto& header = contents.ciff_header) {
    SpilledSection& section = result.sections.emplace_back(pdx::kCiffHeader, spill_dir);
    POSTINGD_RETURN_IF_ERROR(section.Append(&*header, sizeof *header));
    POSTINGD_RETURN_IF_ERROR(
        section.Append(contents.ciff_description.data(), contents.ciff_description.size()));
  }
  return result;
}

absl::StatusOr<DocumentSections> CopyDocumentSections(const Index& index, RecordSpan records,
                                                      const std::string& spill_dir) {
  const DocumentTable& table = index.ranking()->documents();
  const auto [first, end] = records;
  const std::span lengths = index.sections().at(pdx::kDocumentLengths);
  auto head = Load<pdx::DocumentLengths>(lengths.data());
  head.given = std::clamp(head.given, first, end) - first;
  DocumentSections result = {.has_names = table.has_names()};
  SpilledSection& own_lengths = result.sections.emplace_back(pdx::kDocumentLengths, spill_dir);
  POSTINGD_RETURN_IF_ERROR(own_lengths.Append(&head, sizeof head));
  POSTINGD_RETURN_IF_ERROR(own_lengths.Append(lengths.data() + sizeof head + first * head.width,
                                              (end - first) * head.width));
  const auto copy = [&](pdx::Tag tag, uint64_t from, uint64_t to) {
    const auto found = index.sections().find(tag);
    if (found == index.sections().end()) return absl::OkStatus();
    const std::span bytes = found->second.first(std::min(to, found->second.size())).subspan(from);
    return result.sections.emplace_back(tag, spill_dir).Append(bytes.data(), bytes.size());
  };
  POSTINGD_RETURN_IF_ERROR(copy(pdx::kDocumentIds, first * sizeof(DocId), end * sizeof(DocId)));
  POSTINGD_RETURN_IF_ERROR(
      copy(pdx::kDocumentNames, table.name_offset(first), table.name_offset(end)));
  POSTINGD_RETURN_IF_ERROR(copy(pdx::kCiffHeader, 0, UINT64_MAX));
  return result;
}

}  // namespace postingd
