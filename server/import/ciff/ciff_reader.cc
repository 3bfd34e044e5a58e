#include "server/import/ciff/ciff_reader.h"

#include <utility>

#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "index/write/postings.h"
#include "server/import/ciff/ciff_messages.h"
#include "server/import/record_queue.h"

namespace postingd {
namespace {

// The lists whose df, or whose cf, is not what their postings give.
struct WrongCounts {
  void Check(uint64_t list, const std::string& term, int64_t stated, int64_t held) {
    if (stated == held || lists++ > 0) return;
    first = fmt::format("list {}, term {}, which states {} and has {}", list, Quoted(term), stated,
                        held);
  }

  std::string Note(std::string_view fault) const {
    return fmt::format("{} in {} list{}, as in a pruned export; the first is {}", fault,
                       WithCommas(lists), lists == 1 ? "" : "s", first);
  }

  uint64_t lists = 0;
  std::string first;
};

class CiffReader : public ListReader {
 public:
  CiffReader(Input input, CiffHeader header, TermDecoder decoder, const std::string& spill_dir,
             FrequencyPolicy& policy)
      : input_(std::move(input)),
        header_(std::move(header)),
        decoder_(std::move(decoder)),
        policy_(policy),
        queue_(spill_dir) {}

  // Reads on past the last list, so that a cut-off file or a bad gzip checksum is noticed.
  absl::StatusOr<bool> Next(PostingList& list) override {
    using Kind = CiffMessage::Kind;
    while (input_.PeekByte() != Input::kEnd) {
      absl::StatusOr<CiffMessage> message = ReadCiffMessage(input_, header_, policy_.kept(), list);
      POSTINGD_RETURN_IF_ERROR(input_.status());
      if (!message.ok()) return WithContext(DescribeFailedMessage(list), message.status());
      const Kind kind = message->kind;
      const bool expects_list = lists_ < header_.lists;
      if (kind == Kind::kList && !expects_list) {
        return InvalidArgument("{}: the header states only {} lists", DescribePlace(lists_),
                               header_.lists);
      }
      if (kind == Kind::kDocRecord || !expects_list) {
        POSTINGD_RETURN_IF_ERROR(AddRecord(*message));
      } else if (kind == Kind::kEmpty && lists_ + records_ == 0 && CiffRecordFollows(input_)) {
        starts_empty_ = true;
      } else {
        if (lists_ == 0 && starts_empty_) ++records_;
        POSTINGD_RETURN_IF_ERROR(FinishList(*message, list));
        return true;
      }
    }
    POSTINGD_RETURN_IF_ERROR(input_.status());
    if (lists_ == 0 && std::exchange(starts_empty_, false)) {
      ++lists_;
      list = {};
      return true;
    }
    if (lists_ == header_.lists) return false;
    return InvalidArgument("cut off: the file holds {} of the {} lists that its header states",
                           lists_, header_.lists);
  }

  absl::StatusOr<bool> NextDocument(DocumentRecord& record) override {
    if (!std::exchange(starts_empty_, false)) return queue_.Next(record);
    record = {};
    return true;
  }

  Contents contents() const override {
    const bool promised = header_.records > 0 && header_.records == header_.documents;
    return {.lengths = promised ? Contents::Lengths::kPromised : Contents::Lengths::kSome,
            .names = true,
            .ciff_header = header_.raw,
            .ciff_description = header_.description};
  }

  std::optional<uint64_t> DocumentCount() const override {
    return header_.documents == 0 ? std::nullopt : std::optional(header_.documents);
  }

  std::optional<double> Progress() const override { return input_.Progress(); }
  uint64_t Place() const override { return lists_ - 1; }
  std::string DescribePlace(uint64_t place) const override { return fmt::format("list {}", place); }

  std::vector<std::string> Notes() const override {
    std::vector<std::string> notes;
    if (records_ != header_.records) {
      notes.push_back(fmt::format("the header states num_docs = {}, but the file has {} DocRecords",
                                  header_.records, records_));
    }
    if (header_.total_lists != 0 && header_.total_lists < header_.lists) {
      notes.push_back(
          fmt::format("the header states num_postings_lists = {}, but total_postings_lists = {}",
                      header_.lists, header_.total_lists));
    }
    if (header_.total_documents != 0 && header_.total_documents < header_.records) {
      notes.push_back(fmt::format("the header states num_docs = {}, but total_docs = {}",
                                  header_.records, header_.total_documents));
    }
    if (!far_record_.empty()) notes.push_back(far_record_);
    if (wrong_dfs_.lists > 0) notes.push_back(wrong_dfs_.Note("df is not the number of postings"));
    if (wrong_cfs_.lists > 0 && policy_.kept())
      notes.push_back(wrong_cfs_.Note("cf is not the sum of the frequencies"));
    return notes;
  }

 private:
  absl::Status FinishList(const CiffMessage& message, PostingList& list) {
    const uint64_t number = lists_++;
    if (const absl::Status status = DecodeTerm(list.term); !status.ok()) {
      return WithContext(DescribePlace(number), status);
    }
    const pdx::StatedCounts held = CountPostings(list);
    if (message.counts != held) list.stated = message.counts;
    wrong_dfs_.Check(number, list.term, message.counts.df, held.df);
    wrong_cfs_.Check(number, list.term, message.counts.cf, held.cf);
    if (message.flaw.ok()) return absl::OkStatus();
    return policy_.ReportFlaw(
        WithContext(DescribePlace(number) + ": term " + Quoted(list.term), message.flaw));
  }

  absl::Status AddRecord(CiffMessage& message) {
    const uint64_t number = records_++;
    if (!policy_.kept()) return absl::OkStatus();
    if (const DocId doc_id = message.record.doc_id;
        header_.documents != 0 && doc_id > header_.documents && far_record_.empty()) {
      far_record_ = fmt::format(
          "document record {} has docid {}, past the {} documents that the header states", number,
          doc_id, header_.documents);
    }
    absl::Status flaw = message.flaw;
    if (flaw.ok()) flaw = decoder_.Decode(message.record.name, "name");
    if (flaw.ok()) flaw = queue_.Add(message.record);
    if (flaw.ok()) return flaw;
    return policy_.ReportFlaw(WithContext(fmt::format("document record {}", number), flaw));
  }

  absl::Status DecodeTerm(std::string& term) {
    POSTINGD_RETURN_IF_ERROR(decoder_.Decode(term));
    if (IsValidUtf8(term)) return absl::OkStatus();
    return InvalidArgument("term {}: not UTF-8; {}", Quoted(term), kEncodingAdvice);
  }

  std::string DescribeFailedMessage(const PostingList& list) const {
    if (!list.term.empty()) return DescribePlace(lists_) + ": term " + Quoted(list.term);
    if (lists_ < header_.lists) return DescribePlace(lists_);
    return fmt::format("document record {}", records_);
  }

  Input input_;
  CiffHeader header_;
  TermDecoder decoder_;
  FrequencyPolicy& policy_;
  RecordQueue queue_;
  uint64_t lists_ = 0;
  uint64_t records_ = 0;
  // Whether the first message is empty, and records follow it. It is the record of docid 0 if a
  // list follows those, and else the only list.
  bool starts_empty_ = false;
  WrongCounts wrong_dfs_, wrong_cfs_;
  std::string far_record_;  // A note on the first.
};

}  // namespace

bool LooksLikeCiff(std::string_view start) {
  size_t last_length_byte = 0;
  while (last_length_byte < start.size() && (start[last_length_byte] & 0x80) != 0) {
    ++last_length_byte;
  }
  if (last_length_byte > 2 || last_length_byte + 1 >= start.size()) return false;
  // The tags of `version` and `num_postings_lists` are control characters, which text lacks.
  const char tag = start[last_length_byte + 1];
  if (tag != '\x08' && tag != '\x10') return false;
  Input input = Input::FromBytes(start);
  return ReadCiffHeader(input).ok();
}

absl::StatusOr<std::unique_ptr<ListReader>> OpenCiff(Input input, const ImportOptions& options,
                                                     FrequencyPolicy& policy) {
  POSTINGD_ASSIGN_OR_RETURN(TermDecoder decoder, TermDecoder::Create(options.encoding));
  absl::StatusOr<CiffHeader> header = ReadCiffHeader(input);
  POSTINGD_RETURN_IF_ERROR(input.status());
  if (!header.ok()) return WithContext("CIFF header", header.status());
  if (std::string description = header->description;
      decoder.Decode(description).ok() && description.size() <= kMaxDescriptionBytes) {
    header->description = std::move(description);
  }
  POSTINGD_RETURN_IF_ERROR(policy.ReportFlaw(WithContext("CIFF header", header->flaw)));
  return std::make_unique<CiffReader>(std::move(input), *std::move(header), std::move(decoder),
                                      options.spill_dir, policy);
}

}  // namespace postingd
