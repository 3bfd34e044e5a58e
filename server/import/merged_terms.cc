#include "server/import/merged_terms.h"

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "common/status.h"
#include "common/text.h"
#include "index/write/posting_grouper.h"
#include "index/write/postings.h"
#include "server/import/term_table.h"

namespace postingd {
namespace {

class MergedSource : public ListSource {
 public:
  MergedSource(std::unique_ptr<ListSource> source, const ImportOptions& options,
               FrequencyPolicy& policy)
      : source_(std::move(source)),
        policy_(policy),
        grouper_(options.spill_dir, options.spill_bytes) {}

  absl::StatusOr<bool> Next(PostingList& list) override {
    if (!std::exchange(gathered_, true)) POSTINGD_RETURN_IF_ERROR(Gather());
    if (taken_ == terms_.size()) return false;
    list.term = terms_[taken_];
    const uint32_t number = taken_++;
    POSTINGD_RETURN_IF_ERROR(grouper_.Take(number, list.doc_ids, list.frequencies));
    const SortOutcome outcome = SortPostings(list);
    shared_doc_ids_ += outcome.repeats;
    if (!outcome.flaw.ok()) {
      const absl::Status flaw = WithContext("term " + Quoted(list.term), outcome.flaw);
      POSTINGD_RETURN_IF_ERROR(WithContext(policy_.input(), policy_.ReportFlaw(flaw)));
    }
    list.stated.reset();
    if (!policy_.kept()) {
      list.frequencies.clear();
    } else if (const auto surplus = surpluses_.find(number); surplus != surpluses_.end()) {
      const pdx::StatedCounts held = CountPostings(list);
      SetStatedCounts({static_cast<int64_t>(surplus->second.df + held.df),
                       static_cast<int64_t>(surplus->second.cf + held.cf)},
                      list);
    }
    return true;
  }

  absl::StatusOr<bool> NextDocument(DocumentRecord& record) override {
    return source_->NextDocument(record);
  }

  Contents contents() const override { return source_->contents(); }
  std::optional<uint64_t> DocumentCount() const override { return source_->DocumentCount(); }
  std::optional<double> Progress() const override { return ShareOf(taken_, terms_.size()); }
  std::vector<std::string> Files() const override { return source_->Files(); }

  std::vector<std::string> Notes() const override {
    std::vector<std::string> notes = source_->Notes();
    if (repeats_ > 0) {
      notes.push_back(
          fmt::format("lists merged into an earlier one of their term: {}, the first {}",
                      WithCommas(repeats_), Quoted(first_repeat_)));
      if (shared_doc_ids_ > 0 && policy_.kept())
        notes.back() += "; the frequencies of a shared docID were added up";
    }
    return notes;
  }

 private:
  // What a term's lists state beyond their postings. Wraps around, as they may state anything.
  struct Surplus {
    uint64_t df = 0, cf = 0;
  };

  absl::Status Gather() {
    PostingList list;
    while (true) {
      POSTINGD_ASSIGN_OR_RETURN(const bool found, source_->Next(list));
      if (!found) return grouper_.Finish();
      const auto [number, is_new] = terms_.Add(list.term);
      if (!is_new && repeats_++ == 0) first_repeat_ = list.term;
      if (list.stated) {
        const pdx::StatedCounts held = CountPostings(list);
        Surplus& surplus = surpluses_[number];
        surplus.df += static_cast<uint64_t>(list.stated->df) - held.df;
        surplus.cf += static_cast<uint64_t>(list.stated->cf) - held.cf;
      }
      for (size_t i = 0; i < list.doc_ids.size(); ++i) {
        const auto frequency = policy_.kept() ? std::optional(list.frequencies[i]) : std::nullopt;
        POSTINGD_RETURN_IF_ERROR(grouper_.Add(number, list.doc_ids[i], frequency));
      }
    }
  }

  std::unique_ptr<ListSource> source_;
  FrequencyPolicy& policy_;
  PostingGrouper grouper_;
  TermTable terms_;
  absl::flat_hash_map<uint32_t, Surplus> surpluses_;  // By term number.
  bool gathered_ = false;
  uint32_t taken_ = 0;
  uint64_t repeats_ = 0;
  uint64_t shared_doc_ids_ = 0;
  std::string first_repeat_;
};

}  // namespace

std::unique_ptr<ListSource> MergeTerms(std::unique_ptr<ListSource> source,
                                       const ImportOptions& options, FrequencyPolicy& policy) {
  return std::make_unique<MergedSource>(std::move(source), options, policy);
}

}  // namespace postingd
