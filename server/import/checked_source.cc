#include "server/import/checked_source.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "common/status.h"
#include "common/text.h"
#include "index/write/postings.h"
#include "server/import/term_table.h"

namespace postingd {
namespace {

// Has no early exit, so that the compiler vectorises it.
bool StrictlyIncreases(const std::vector<DocId>& doc_ids) {
  uint32_t faults = 0;
  for (size_t i = 1; i < doc_ids.size(); ++i) faults |= doc_ids[i] <= doc_ids[i - 1];
  return faults == 0;
}

class CheckedSource : public ListSource {
 public:
  CheckedSource(std::unique_ptr<ListReader> reader, std::unique_ptr<FrequencyPolicy> policy,
                Origin origin, const ImportOptions& options)
      : policy_(std::move(policy)),
        reader_(std::move(reader)),
        origin_(std::move(origin)),
        sort_(options.sort),
        allow_repeats_(options.merge_terms) {}

  absl::StatusOr<bool> Next(PostingList& list) override {
    list.frequencies.clear();
    list.stated.reset();
    const absl::StatusOr<bool> found = reader_->Next(list);
    if (!found.ok()) return Explained(found.status());
    if (!*found) return false;
    absl::Status status = InList(list, CheckTerm(list.term));
    if (status.ok()) status = CheckOrder(list);
    if (!status.ok()) return Explained(status);
    if (!policy_->kept()) {
      list.frequencies.clear();
      list.stated.reset();
    }
    return true;
  }

  absl::StatusOr<bool> NextDocument(DocumentRecord& record) override {
    if (!policy_->kept()) return false;
    absl::StatusOr<bool> found = reader_->NextDocument(record);
    return found.ok() ? found : WithContext(origin_.name, found.status());
  }

  Contents contents() const override {
    Contents contents = reader_->contents();
    contents.frequencies = policy_->kept();
    return contents;
  }

  std::optional<uint64_t> DocumentCount() const override { return reader_->DocumentCount(); }
  std::optional<double> Progress() const override { return reader_->Progress(); }
  std::vector<std::string> Files() const override { return origin_.files; }

  std::vector<std::string> Notes() const override {
    std::vector<std::string> notes = origin_.notes;
    std::ranges::move(reader_->Notes(), std::back_inserter(notes));
    std::ranges::copy(policy_->notes(), std::back_inserter(notes));
    if (sorted_lists_ + dropped_doc_ids_ > 0) {
      notes.push_back(fmt::format("--sort put {} list{} in order and dropped {} repeated docID{}",
                                  WithCommas(sorted_lists_), sorted_lists_ == 1 ? "" : "s",
                                  WithCommas(dropped_doc_ids_), dropped_doc_ids_ == 1 ? "" : "s"));
      if (dropped_doc_ids_ > 0 && policy_->kept()) notes.back() += ", adding up the frequencies";
    }
    return notes;
  }

 private:
  absl::Status Explained(const absl::Status& error) const {
    const std::string caveat = reader_->Caveat();
    if (caveat.empty()) return WithContext(origin_.name, error);
    return Error(error.code(), "{}: {} (but {})", origin_.name, MessageOf(error), caveat);
  }

  absl::Status InList(const PostingList& list, const absl::Status& status) const {
    if (status.ok()) return status;
    return InvalidArgument("{}: term {}: {}", reader_->DescribePlace(reader_->Place()),
                           Quoted(list.term), MessageOf(status));
  }

  absl::Status CheckTerm(const std::string& term) {
    if (term.size() > kMaxTermBytes) return InvalidArgument("longer than {} bytes", kMaxTermBytes);
    if (!IsValidUtf8(term)) return InvalidArgument("not UTF-8");
    if (allow_repeats_) return absl::OkStatus();
    const auto [number, is_new] = terms_.Add(term);
    if (!is_new) {
      return InvalidArgument("is also the term of {}; {}", reader_->DescribePlace(places_[number]),
                             kMergeAdvice);
    }
    places_.push_back(reader_->Place());
    return absl::OkStatus();
  }

  absl::Status CheckOrder(PostingList& list) {
    const std::vector<DocId>& doc_ids = list.doc_ids;
    if (StrictlyIncreases(doc_ids)) return absl::OkStatus();
    if (!sort_) {
      const auto pair = std::ranges::adjacent_find(doc_ids, std::greater_equal());
      return InList(list, InvalidArgument("{}", DescribeDisorder(pair[0], pair[1],
                                                                 pair - doc_ids.begin() + 2)));
    }
    if (!policy_->kept()) list.frequencies.clear();
    const SortOutcome outcome = SortPostings(list);
    sorted_lists_ += outcome.reordered ? 1 : 0;
    dropped_doc_ids_ += outcome.repeats;
    if (list.stated) SetStatedCounts(*list.stated, list);
    return policy_->ReportFlaw(InList(list, outcome.flaw));
  }

  std::unique_ptr<FrequencyPolicy> policy_;
  std::unique_ptr<ListReader> reader_;
  Origin origin_;
  bool sort_;
  bool allow_repeats_;
  TermTable terms_;
  std::vector<uint64_t> places_;  // By term number.
  uint64_t sorted_lists_ = 0;
  uint64_t dropped_doc_ids_ = 0;
};

}  // namespace

std::unique_ptr<ListSource> CheckLists(std::unique_ptr<ListReader> reader,
                                       std::unique_ptr<FrequencyPolicy> policy, Origin origin,
                                       const ImportOptions& options) {
  return std::make_unique<CheckedSource>(std::move(reader), std::move(policy), std::move(origin),
                                         options);
}

std::string DescribeDisorder(DocId previous, DocId doc_id, uint64_t ordinal) {
  const std::string fault =
      doc_id == previous ? "is repeated" : fmt::format("is out of order, after {}", previous);
  return fmt::format("docID {} at position {} {}; --sort repairs this", doc_id, ordinal, fault);
}

}  // namespace postingd
