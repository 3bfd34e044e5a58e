#include "server/import/pisa/pisa_reader.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

#include "common/status.h"
#include "common/text.h"
#include "server/import/pisa/pisa_documents.h"
#include "server/import/pisa/pisa_files.h"
#include "server/import/pisa/pisa_frequencies.h"
#include "server/import/pisa/pisa_terms.h"

namespace postingd {
namespace {

static_assert(std::endian::native == std::endian::little, "docIDs are copied as they are stored");

class PisaReader : public ListReader {
 public:
  PisaReader(Input docs, PisaTerms terms, uint32_t documents, PisaDocuments records,
             bool has_encoding, FrequencyPolicy& policy)
      : docs_(std::move(docs)),
        terms_(std::move(terms)),
        documents_(documents),
        records_(std::move(records)),
        has_encoding_(has_encoding),
        policy_(policy) {}

  // Opens the .freqs beside `path`, and loads the lengths and names.
  absl::Status OpenFrequencies(const FileTree& tree, const std::string& path) {
    const std::optional<std::string> freqs = OwnPisaFile(tree, path, ".freqs");
    if (!freqs) {
      if (const std::vector<std::string> files = records_.Files(); !files.empty()) {
        notes_.push_back(
            fmt::format("did not use {}: lengths and names are kept only with a .freqs file",
                        Printable(files[0])));
      }
      return policy_.Absent("there is no .freqs file beside it");
    }
    absl::StatusOr<PisaFrequencies> opened = PisaFrequencies::Open(tree, *freqs, docs_, path);
    if (!opened.ok()) return policy_.ReportFlaw(opened.status());
    frequencies_ = *std::move(opened);
    return policy_.ReportFlaw(records_.Load(tree));
  }

  absl::StatusOr<bool> Next(PostingList& list) override {
    if (docs_.PeekByte() == Input::kEnd) {
      POSTINGD_RETURN_IF_ERROR(docs_.status());
      POSTINGD_RETURN_IF_ERROR(terms_.ExpectEnd());
      if (policy_.kept()) POSTINGD_RETURN_IF_ERROR(policy_.ReportFlaw(frequencies_->ExpectEnd()));
      return false;
    }
    POSTINGD_RETURN_IF_ERROR(terms_.Read(list.term));
    ++lists_;
    absl::Status status = ReadDocIds(list.doc_ids);
    if (status.ok()) status = CheckRange(list.doc_ids);
    if (status.ok()) status = terms_.CheckLength(list.doc_ids.size());
    POSTINGD_RETURN_IF_ERROR(docs_.status());
    if (!status.ok())
      return WithContext(DescribePlace(Place()) + ": term " + Quoted(list.term), status);
    if (policy_.kept()) {
      POSTINGD_RETURN_IF_ERROR(
          policy_.ReportFlaw(frequencies_->Read(list.doc_ids.size(), list.frequencies)));
    }
    return true;
  }

  absl::StatusOr<bool> NextDocument(DocumentRecord& record) override {
    return records_.Next(record);
  }

  Contents contents() const override { return records_.contents(); }
  std::optional<uint64_t> DocumentCount() const override { return documents_; }
  std::optional<double> Progress() const override { return docs_.Progress(); }
  uint64_t Place() const override { return lists_ - 1; }
  std::string DescribePlace(uint64_t place) const override { return fmt::format("list {}", place); }

  std::vector<std::string> Notes() const override {
    std::vector<std::string> notes = terms_.notes();
    if (has_encoding_ && terms_.has_no_file() && !contents().names) {
      notes.push_back(UnusedFlagNote("--encoding", "lists without terms"));
    }
    for (const std::string& note : policy_.kept() ? records_.notes() : notes_) {
      if (std::ranges::count(notes, note) == 0) notes.push_back(note);
    }
    return notes;
  }

 private:
  absl::Status ReadDocIds(std::vector<DocId>& doc_ids) {
    uint32_t length = 0;
    if (!docs_.Read(&length, sizeof length)) return InvalidArgument("cut off inside its length");
    // The length may lie, so without a file size to vouch for it the list grows as bytes arrive.
    constexpr size_t kStep = 16384;
    doc_ids.clear();
    bool whole = docs_.MayHold(uint64_t{length} * sizeof(DocId));
    if (whole && docs_.size()) doc_ids.reserve(length);
    while (whole && doc_ids.size() < length) {
      const size_t done = doc_ids.size();
      const size_t count = std::min(kStep, length - done);
      doc_ids.resize(done + count);
      whole = docs_.Read(&doc_ids[done], count * sizeof(DocId));
    }
    if (whole) return absl::OkStatus();
    return InvalidArgument("cut off: the file ends before its {} docIDs do", WithCommas(length));
  }

  absl::Status CheckRange(const std::vector<DocId>& doc_ids) const {
    // The header cannot say 2^32, so its largest count admits every docID.
    if (documents_ == std::numeric_limits<uint32_t>::max()) return absl::OkStatus();
    const auto is_past = [limit = documents_](DocId doc_id) { return doc_id >= limit; };
    uint32_t faults = 0;
    for (DocId doc_id : doc_ids) faults |= is_past(doc_id);
    if (faults == 0) return absl::OkStatus();
    const auto past = std::ranges::find_if(doc_ids, is_past);
    return InvalidArgument("docID {} at position {} is past the {} documents that the file states",
                           *past, past - doc_ids.begin() + 1, documents_);
  }

  Input docs_;
  PisaTerms terms_;
  uint32_t documents_;
  PisaDocuments records_;
  bool has_encoding_;
  FrequencyPolicy& policy_;
  std::optional<PisaFrequencies> frequencies_;
  uint64_t lists_ = 0;
  std::vector<std::string> notes_;  // On files that are of no use without frequencies.
};

}  // namespace

bool LooksLikePisa(std::string_view start) {
  return start.starts_with(std::string_view("\1\0\0\0", 4));
}

absl::StatusOr<std::unique_ptr<ListReader>> OpenPisa(Input docs, const FileTree& tree,
                                                     const std::string& path,
                                                     const ImportOptions& options,
                                                     FrequencyPolicy& policy, bool chosen) {
  if (IsForwardIndex(tree, path)) {
    return InvalidArgument("is PISA's forward index; pass the .docs file of the inverted one");
  }
  uint32_t header[2] = {};
  if (!docs.Read(header, sizeof header) || header[0] != 1) {
    return InvalidArgument("not a PISA .docs file: it does not start with a document count");
  }
  // A plain or gzipped .docs file, passed by name, stands alone, whatever lies beside it.
  const bool stands_alone = !chosen && docs.compression() != Compression::kOther;
  POSTINGD_ASSIGN_OR_RETURN(PisaTerms terms, PisaTerms::Open(tree, path, options, stands_alone));
  auto reader = std::make_unique<PisaReader>(std::move(docs), std::move(terms), header[1],
                                             PisaDocuments(tree, path, header[1], options),
                                             !options.encoding.empty(), policy);
  if (policy.kept()) POSTINGD_RETURN_IF_ERROR(reader->OpenFrequencies(tree, path));
  return reader;
}

}  // namespace postingd
