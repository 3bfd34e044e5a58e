// CIFF, byte for byte as protobuf writes it: fields in order, and those that are 0 left out. Lists
// are written by hand, since as message objects they would take ten times the memory.
#include <deque>

#include "absl/strings/match.h"
#include "client/ctl/export/gzip_writer.h"
#include "client/ctl/export/writer.h"
#include "client/ctl/queries/term_lookup.h"
#include "common/text.h"
#include "common/version.h"
#include "index/file/format.h"
#include "kernels/bytes.h"

namespace postingd::client {
namespace {

constexpr uint64_t kMaxInt32 = INT32_MAX;

enum ListField : uint8_t { kTermField = 1, kDfField, kCfField, kPostingField };
enum PostingField : uint8_t { kGapField = 1, kTfField };
enum RecordField : uint8_t { kDocIdField = 1, kNameField, kLengthField };

template <typename Out>
Out PutNumberField(uint8_t field, uint64_t value, Out out) {
  if (value == 0) return out;
  *out++ = field << 3;
  return PutVarint(value, out);
}

void AppendStringField(uint8_t field, std::string_view value, std::string& out) {
  if (value.empty()) return;
  out.push_back(field << 3 | 2);
  PutVarint(value.size(), std::back_inserter(out));
  out += value;
}

absl::Status PastInt32(std::string_view what, uint64_t value) {
  return InvalidArgument(
      "CIFF cannot hold {}, {}: its limit is {}; export a .docs file with --frequencies instead",
      what, value, kMaxInt32);
}

class CiffWriter final : public ExportWriter {
 public:
  explicit CiffWriter(const Export& what) : what_(what) {}

  absl::Status Open() {
    POSTINGD_ASSIGN_OR_RETURN(const uint64_t lists, SurveyLists());
    POSTINGD_ASSIGN_OR_RETURN(const v1::CiffHeader header, HeaderFor(lists));
    POSTINGD_ASSIGN_OR_RETURN(file_, OutputFile::Create(what_.path));
    if (absl::EndsWithIgnoreCase(what_.path, ".gz")) gzip_.emplace(*file_);
    return WriteMessage(header.SerializeAsString());
  }

  absl::Status Write(const Piece& piece) override {
    if (piece.offset == 0) {
      postings_.clear();
      last_doc_id_ = frequency_sum_ = 0;
    }
    POSTINGD_RETURN_IF_ERROR(AppendPostings(piece));
    if (piece.remaining > 0) return absl::OkStatus();
    uint64_t df = piece.offset + piece.doc_ids.size(), cf = frequency_sum_;
    if (!stated_.empty() && stated_.front().request_index() == written_) {
      df = stated_.front().df();
      cf = stated_.front().cf();
      stated_.pop_front();
    }
    ++written_;
    std::string head;
    AppendStringField(kTermField, piece.term, head);
    PutNumberField(kCfField, cf, PutNumberField(kDfField, df, std::back_inserter(head)));
    return WriteMessage(head, postings_);
  }

  absl::Status Commit() override {
    DocumentQuery query = {.records = what_.index.has_ciff_header(),
                           .index_version = what_.query.index_version};
    if (!query.records) query.range = Range();
    POSTINGD_RETURN_IF_ERROR(
        what_.client.StreamDocuments(query, std::bind_front(&CiffWriter::WriteRecords, this)));
    if (gzip_) POSTINGD_RETURN_IF_ERROR(gzip_->Finish());
    return file_->Commit();
  }

 private:
  // Counts the lists that will be written, and finds what their own input stated of them.
  absl::StatusOr<uint64_t> SurveyLists() {
    constexpr uint32_t kListsPerRequest = 1 << 16;
    const std::vector<std::string>* terms = what_.terms;
    if (terms == nullptr && !what_.index.has_ciff_header()) return what_.index.lists();
    const bool whole_lists = what_.query.range.first == 0 && what_.query.range.last == UINT32_MAX;
    Query query = {.index_version = what_.query.index_version, .with_stated = whole_lists};
    uint64_t lists = 0;
    for (uint64_t done = 0; done < (terms != nullptr ? terms->size() : what_.index.lists());) {
      if (terms != nullptr) {
        const std::span<const std::string> some =
            TermsForOneRequest(std::span(*terms).subspan(done));
        query.terms.assign(some.begin(), some.end());
      } else {
        query.span = {static_cast<uint32_t>(done), kListsPerRequest};
      }
      POSTINGD_ASSIGN_OR_RETURN(const v1::GetLengthsResponse answer,
                                what_.client.GetLengths(query));
      for (const v1::StatedCounts& counts : answer.stated()) {
        const auto missing_before =
            std::ranges::lower_bound(answer.missing(), counts.request_index()) -
            answer.missing().begin();
        stated_.emplace_back(counts).set_request_index(lists + counts.request_index() -
                                                       missing_before);
      }
      lists += answer.lengths_size() - answer.missing_size();
      done += query.terms.size() + query.span.count;
    }
    return lists;
  }

  absl::StatusOr<v1::CiffHeader> HeaderFor(uint64_t lists) const {
    const v1::IndexInfo& index = what_.index;
    if (std::max(lists, index.lists()) > kMaxInt32)
      return PastInt32("the number of lists", std::max(lists, index.lists()));
    v1::CiffHeader header = index.ciff_header();
    header.set_num_postings_lists(lists);
    if (index.has_ciff_header()) return header;
    if (index.documents() > kMaxInt32)
      return PastInt32("the number of documents", index.documents());
    header.set_version(1);
    header.set_num_docs(index.documents());
    header.set_total_postings_lists(index.lists());
    header.set_total_docs(index.documents());
    header.set_total_terms_in_collection(index.totals().total_length());
    header.set_average_doclength(index.totals().mean_length());
    header.set_description(fmt::format("{}, exported by postingctl {}", index.name(), Version()));
    return header;
  }

  absl::Status AppendPostings(const Piece& piece) {
    constexpr size_t kMaxPostingBytes = 14;
    const size_t start = postings_.size();
    postings_.resize(start + piece.doc_ids.size() * kMaxPostingBytes);
    char* next = postings_.data() + start;
    for (size_t i = 0; i < piece.doc_ids.size(); ++i) {
      const uint32_t doc_id = piece.doc_ids[i], frequency = piece.frequencies[i];
      if (doc_id > kMaxInt32) return PastInt32("a docID of " + Quoted(piece.term), doc_id);
      if (frequency > kMaxInt32) {
        return PastInt32(
            fmt::format("the frequency of {} in document {}", Quoted(piece.term), doc_id),
            frequency);
      }
      char* const fields = next + 2;
      char* const end = PutNumberField(
          kTfField, frequency,
          PutNumberField(kGapField, doc_id - std::exchange(last_doc_id_, doc_id), fields));
      next[0] = kPostingField << 3 | 2;
      next[1] = end - fields;
      next = end;
      frequency_sum_ += frequency;
    }
    postings_.resize(next - postings_.data());
    if (postings_.size() <= kMaxInt32 - 2 * kMaxTermBytes) return absl::OkStatus();
    return PastInt32("the size in bytes of the list of " + Quoted(piece.term), postings_.size());
  }

  absl::Status WriteRecords(const v1::GetDocumentsResponse& page) {
    std::string record;
    for (int i = 0; i < page.doc_ids_size(); ++i) {
      const uint32_t doc_id = page.doc_ids(i), length = page.lengths(i);
      if (doc_id > kMaxInt32) return PastInt32("a record's docID", doc_id);
      if (length > kMaxInt32)
        return PastInt32(fmt::format("the length of document {}", doc_id), length);
      record.clear();
      PutNumberField(kDocIdField, doc_id, std::back_inserter(record));
      AppendStringField(kNameField, page.names().empty() ? std::to_string(doc_id) : page.names(i),
                        record);
      PutNumberField(kLengthField, length, std::back_inserter(record));
      POSTINGD_RETURN_IF_ERROR(WriteMessage(record));
    }
    return absl::OkStatus();
  }

  absl::Status WriteMessage(std::string_view head, std::string_view rest = {}) {
    std::string size;
    PutVarint(head.size() + rest.size(), std::back_inserter(size));
    for (const std::string_view part : {std::string_view(size), head, rest}) {
      if (!part.empty()) POSTINGD_RETURN_IF_ERROR(gzip_ ? gzip_->Write(part) : file_->Write(part));
    }
    return absl::OkStatus();
  }

  const Export& what_;
  std::unique_ptr<OutputFile> file_;
  std::optional<GzipWriter> gzip_;
  std::deque<v1::StatedCounts> stated_;  // By the lists' places in the file.
  uint64_t written_ = 0;

  // Of the list at hand.
  std::string postings_;
  uint64_t last_doc_id_ = 0, frequency_sum_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ExportWriter>> OpenCiffWriter(const Export& what) {
  auto writer = std::make_unique<CiffWriter>(what);
  POSTINGD_RETURN_IF_ERROR(writer->Open());
  return writer;
}

}  // namespace postingd::client
