#include "server/import/text/text_reader.h"

#include <deque>
#include <utility>

#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "index/write/posting_grouper.h"
#include "server/import/checked_source.h"
#include "server/import/term_table.h"
#include "server/import/text/text_rows.h"

namespace postingd {
namespace {

// A row with one docID means the same in both layouts until its term comes again, so nothing is
// guessed: such rows are gathered as postings, up to the first row that can only be a list. From
// there on, rows are streamed.
class TextReader : public ListReader {
 public:
  TextReader(Input input, TextDialect dialect, const ImportOptions& options,
             FrequencyPolicy& policy)
      : rows_(std::move(input), std::move(dialect), options.scale, policy),
        layout_(options.merge_terms ? TextLayout::kLists : options.layout),
        sort_(options.sort),
        scales_(options.scale != 0 && policy.kept()),
        grouper_(options.spill_dir, options.spill_bytes) {}

  absl::StatusOr<bool> Next(PostingList& list) override {
    if (!std::exchange(gathered_, true)) {
      POSTINGD_RETURN_IF_ERROR(layout_ == TextLayout::kLists ? ReadToFirstDocIds()
                                                             : GatherPostings());
      POSTINGD_RETURN_IF_ERROR(grouper_.Finish());
    }
    if (taken_ < terms_.size()) {
      list.term = terms_[taken_];
      line_ = states_[taken_].first_line;
      POSTINGD_RETURN_IF_ERROR(grouper_.Take(taken_++, list.doc_ids, list.frequencies));
      return true;
    }
    if (!empty_rows_.empty()) {
      list = {.term = std::move(empty_rows_.front().term), .doc_ids = {}};
      line_ = empty_rows_.front().line;
      empty_rows_.pop_front();
      return true;
    }
    absl::StatusOr<bool> found = true;
    if (first_list_) {
      list = *std::exchange(first_list_, std::nullopt);
    } else {
      found = rows_.Next(list);
    }
    line_ = rows_.line();
    return found;
  }

  std::optional<uint64_t> DocumentCount() const override { return std::nullopt; }
  std::optional<double> Progress() const override { return rows_.Progress(); }
  uint64_t Place() const override { return line_; }
  std::string Caveat() const override { return rows_.dialect().caveat; }
  std::string DescribePlace(uint64_t place) const override { return fmt::format("line {}", place); }

  std::vector<std::string> Notes() const override {
    std::vector<std::string> notes = rows_.dialect().notes;
    if (scales_ && !rows_.has_frequencies())
      notes.push_back(UnusedFlagNote("--scale", "text without frequencies"));
    return notes;
  }

 private:
  struct TermState {
    uint64_t first_line = 0;
    uint32_t postings = 0;
    DocId last = 0;
  };
  struct Repeat {
    uint32_t term;
    uint64_t line;
  };
  struct EmptyRow {
    std::string term;
    uint64_t line;
  };

  // Only a row with docIDs shows whether the lists have frequencies.
  absl::Status ReadToFirstDocIds() {
    for (PostingList row;;) {
      POSTINGD_ASSIGN_OR_RETURN(const bool found, rows_.Next(row));
      if (!found) return absl::OkStatus();
      if (!row.doc_ids.empty()) {
        first_list_ = std::move(row);
        return absl::OkStatus();
      }
      empty_rows_.push_back({row.term, rows_.line()});
    }
  }

  absl::Status GatherPostings() {
    PostingList row;
    std::optional<Repeat> first_repeat;
    uint64_t first_empty_line = 0;
    const bool detect = layout_ == TextLayout::kDetect;
    uint32_t term = 0;
    while (true) {
      POSTINGD_ASSIGN_OR_RETURN(const bool found, rows_.Next(row));
      if (!found) return absl::OkStatus();
      if (detect && row.doc_ids.size() > 1) {
        if (first_repeat)
          return MixedLayouts(*first_repeat, rows_.line(),
                              fmt::format("several numbers; {}", kMergeAdvice));
        first_list_ = std::move(row);
        return absl::OkStatus();
      }
      if (terms_.size() == 0 || terms_[term] != row.term) term = terms_.Add(row.term).first;
      if (term == states_.size()) {
        states_.push_back({.first_line = rows_.line()});
      } else if (!first_repeat) {
        first_repeat = {term, rows_.line()};
      }
      if (row.doc_ids.empty() && first_empty_line == 0) first_empty_line = rows_.line();
      if (detect && first_repeat && first_empty_line != 0) {
        return MixedLayouts(*first_repeat, first_empty_line,
                            "no docID; --layout postings allows that");
      }
      POSTINGD_RETURN_IF_ERROR(AddPosting(term, row));
    }
  }

  // Checks the order here, while the row's line is known.
  absl::Status AddPosting(uint32_t term, const PostingList& row) {
    if (row.doc_ids.empty()) return absl::OkStatus();
    if (row.doc_ids.size() > 1) {
      return InvalidArgument(
          "line {}: term {}: {} numbers, but --layout postings takes one; a header row can name "
          "the term, doc_id and tf columns",
          rows_.line(), Quoted(row.term), row.doc_ids.size());
    }
    const DocId doc_id = row.doc_ids[0];
    TermState& state = states_[term];
    if (!sort_ && state.postings > 0 && doc_id <= state.last) {
      return InvalidArgument("line {}: term {}: {}", rows_.line(), Quoted(row.term),
                             DescribeDisorder(state.last, doc_id, uint64_t{state.postings} + 1));
    }
    ++state.postings;
    state.last = doc_id;
    return grouper_.Add(term, doc_id,
                        row.frequencies.empty() ? std::nullopt : std::optional(row.frequencies[0]));
  }

  absl::Status MixedLayouts(const Repeat& repeat, uint64_t line, std::string_view fault) const {
    return InvalidArgument(
        "line {}: term {}: is also the term of line {}, and these are not posting rows, as "
        "line {} has {}",
        repeat.line, Quoted(terms_[repeat.term]), states_[repeat.term].first_line, line, fault);
  }

  TextRows rows_;
  TextLayout layout_;
  bool sort_;
  bool scales_;
  bool gathered_ = false;
  PostingGrouper grouper_;
  TermTable terms_;                        // Of the gathered rows.
  std::vector<TermState> states_;          // By term number.
  uint32_t taken_ = 0;                     // Gathered lists that have been yielded.
  std::deque<EmptyRow> empty_rows_;        // Read ahead, in the layout of lists.
  std::optional<PostingList> first_list_;  // The row that ended the gathering or reading ahead.
  uint64_t line_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ListReader>> OpenText(Input input, const ImportOptions& options,
                                                     FrequencyPolicy& policy) {
  std::vector<std::string> notes;
  POSTINGD_ASSIGN_OR_RETURN(Input text, DecodeText(std::move(input), options.encoding, notes));
  const std::string_view start = text.Peek(Input::kMaxPeekLength).substr(0, Input::kMaxPeekLength);
  POSTINGD_RETURN_IF_ERROR(text.status());
  POSTINGD_ASSIGN_OR_RETURN(TextDialect dialect,
                            DetectDialect(start, start.size() < Input::kMaxPeekLength, options));
  dialect.notes.insert(dialect.notes.begin(), notes.begin(), notes.end());
  return std::make_unique<TextReader>(std::move(text), std::move(dialect), options, policy);
}

}  // namespace postingd
