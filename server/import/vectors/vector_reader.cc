#include "server/import/vectors/vector_reader.h"

#include <utility>

#include "common/input/json_record.h"
#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "index/write/posting_grouper.h"
#include "server/import/record_queue.h"
#include "server/import/term_table.h"
#include "server/import/text/frequency_parser.h"

namespace postingd {
namespace {

class VectorReader : public ListReader {
 public:
  VectorReader(const ImportOptions& options, FrequencyPolicy& policy)
      : encoding_(options.encoding),
        scale_(options.scale),
        policy_(policy),
        grouper_(options.spill_dir, options.spill_bytes),
        records_(options.spill_dir) {}

  // `prefix` names the file, if it is one of a folder.
  absl::Status Gather(Input file, const std::string& prefix) {
    POSTINGD_ASSIGN_OR_RETURN(Input text, DecodeText(std::move(file), encoding_, notes_));
    JsonRecordReader reader(text, {.id = {"id", "_id", "docno", "doc_id", "docid"},
                                   .text = {"contents", "text", "title"}});
    const auto place = [&] { return fmt::format("{}line {}", prefix, reader.line()); };
    for (JsonRecord document;;) {
      const absl::StatusOr<bool> found = reader.Next(document);
      if (!found.ok())
        return Error(found.status().code(), "{}{}", prefix, MessageOf(found.status()));
      if (!*found) break;
      LeaveOutMissingWeights(document, place);
      if (const absl::Status status = NumberTerms(document, place); !status.ok()) {
        return WithContext(place(), status);
      }
      if (policy_.kept()) {
        const absl::Status flaw = AddRecord(document);
        if (!flaw.ok()) POSTINGD_RETURN_IF_ERROR(policy_.ReportFlaw(WithContext(place(), flaw)));
      }
      POSTINGD_RETURN_IF_ERROR(AddPostings());
    }
    if (note_on_ignored_keys_.empty() && !reader.note_on_ignored_keys().empty()) {
      note_on_ignored_keys_ = prefix + reader.note_on_ignored_keys();
    }
    return absl::OkStatus();
  }

  absl::Status Finish() { return grouper_.Finish(); }

  absl::StatusOr<bool> Next(PostingList& list) override {
    if (taken_ == terms_.size()) return false;
    list.term = terms_[taken_];
    POSTINGD_RETURN_IF_ERROR(grouper_.Take(taken_++, list.doc_ids, list.frequencies));
    return true;
  }

  absl::StatusOr<bool> NextDocument(DocumentRecord& record) override {
    POSTINGD_ASSIGN_OR_RETURN(const bool found, records_.Next(record));
    if (!has_ids_) record.name.clear();
    return found;
  }

  Contents contents() const override {
    return {.lengths = Contents::Lengths::kAll, .names = has_ids_, .from_vectors = true};
  }

  std::optional<uint64_t> DocumentCount() const override { return documents_; }
  std::optional<double> Progress() const override { return ShareOf(taken_, terms_.size()); }
  uint64_t Place() const override { return taken_ - 1; }
  std::string DescribePlace(uint64_t place) const override { return fmt::format("list {}", place); }

  std::vector<std::string> Notes() const override {
    std::vector<std::string> notes = notes_;
    if (!note_on_ignored_keys_.empty() && policy_.kept()) notes.push_back(note_on_ignored_keys_);
    if (missing_weights_ > 0) {
      notes.push_back(
          fmt::format(R"(left out terms whose weight is NaN or "", such as {} ({} in all))",
                      first_missing_weight_, WithCommas(missing_weights_)));
    }
    if (repeats_ > 0 && policy_.kept()) {
      notes.push_back(
          fmt::format("weights added to an earlier one of their term and vector: {}, the first {}",
                      WithCommas(repeats_), first_repeat_));
    }
    return notes;
  }

 private:
  struct TermFrequency {
    uint32_t term;
    uint32_t frequency;
  };

  // A table with a column for each term writes NaN or "" where a row lacks the term. NaN may also
  // be a model's fault, so a note counts these.
  void LeaveOutMissingWeights(JsonRecord& document, const auto& describe_line) {
    std::erase_if(document.entries, [&](const JsonRecord::Entry& entry) {
      const bool missing = entry.weight == "NaN" || entry.weight == R"("")";
      if (missing && missing_weights_++ == 0) {
        first_missing_weight_ = fmt::format("{} at {}", Quoted(entry.term), describe_line());
      }
      return missing;
    });
  }

  // Gives each distinct term of the document a place in postings_, with a frequency of 0.
  absl::Status NumberTerms(const JsonRecord& document, const auto& describe_line) {
    if (!document.has_vector) {
      return InvalidArgument(R"(has no "vector", as in {})",
                             R"({"id": "D7", "vector": {"ant": 3}})");
    }
    if (documents_ > UINT32_MAX) return InvalidArgument("there are more documents than docIDs");
    postings_.clear();
    entry_places_.clear();
    for (const auto& [term, weight] : document.entries) {
      if (term.size() > kMaxTermBytes) {
        return InvalidArgument("term {} is longer than {} bytes", Quoted(term), kMaxTermBytes);
      }
      const auto [number, is_new] = terms_.Add(term);
      if (is_new) term_places_.push_back(0);
      uint32_t& place = term_places_[number];
      if (place >= postings_.size() || postings_[place].term != number) {
        place = postings_.size();
        postings_.push_back({number, 0});
      } else if (repeats_++ == 0) {
        first_repeat_ = fmt::format("{} at {}", Quoted(term), describe_line());
      }
      entry_places_.push_back(place);
    }
    return absl::OkStatus();
  }

  // Also fills in the frequencies of postings_.
  absl::Status AddRecord(const JsonRecord& document) {
    uint64_t length = 0;
    for (size_t i = 0; i < document.entries.size(); ++i) {
      const auto& [term, weight] = document.entries[i];
      const absl::StatusOr<uint32_t> frequency = ParseFrequency(weight, scale_);
      if (!frequency.ok()) {
        return InvalidArgument("term {}: weight {} {}", Quoted(term), Quoted(weight),
                               MessageOf(frequency.status()));
      }
      uint32_t& sum = postings_[entry_places_[i]].frequency;
      if (__builtin_add_overflow(sum, *frequency, &sum)) {
        return InvalidArgument("term {}: its weights add up to more than {}", Quoted(term),
                               UINT32_MAX);
      }
      length = std::min<uint64_t>(length + *frequency, UINT32_MAX);
    }
    if (document.faulty_id) return InvalidArgument(R"("id" is not a valid string or number)");
    has_ids_ |= document.id.has_value();
    return records_.Add({static_cast<DocId>(documents_), static_cast<uint32_t>(length),
                         document.id ? std::string(*document.id) : std::to_string(documents_)});
  }

  absl::Status AddPostings() {
    const auto doc_id = static_cast<DocId>(documents_++);
    for (const auto [term, frequency] : postings_) {
      POSTINGD_RETURN_IF_ERROR(
          grouper_.Add(term, doc_id, policy_.kept() ? std::optional(frequency) : std::nullopt));
    }
    return absl::OkStatus();
  }

  std::string encoding_;
  double scale_;
  FrequencyPolicy& policy_;
  PostingGrouper grouper_;
  RecordQueue records_;
  TermTable terms_;
  std::vector<TermFrequency> postings_;  // Of the current document.
  std::vector<uint32_t> entry_places_;   // In postings_, for each entry of its vector.
  std::vector<uint32_t> term_places_;    // Likewise by term number, but stale for other terms.
  uint64_t documents_ = 0;
  uint32_t taken_ = 0;
  bool has_ids_ = false;
  uint64_t repeats_ = 0;
  std::string first_repeat_;
  uint64_t missing_weights_ = 0;
  std::string first_missing_weight_;
  std::string note_on_ignored_keys_;
  std::vector<std::string> notes_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ListReader>> OpenVectors(Input file, const ImportOptions& options,
                                                        FrequencyPolicy& policy) {
  auto reader = std::make_unique<VectorReader>(options, policy);
  POSTINGD_RETURN_IF_ERROR(reader->Gather(std::move(file), ""));
  POSTINGD_RETURN_IF_ERROR(reader->Finish());
  return reader;
}

absl::StatusOr<std::unique_ptr<ListReader>> OpenVectors(const FileTree& tree,
                                                        const std::vector<std::string>& paths,
                                                        const ImportOptions& options,
                                                        FrequencyPolicy& policy) {
  auto reader = std::make_unique<VectorReader>(options, policy);
  for (const std::string& path : paths) {
    const std::string name = "file " + Quoted(NameOf(path));
    absl::StatusOr<Input> file = tree.Open(path);
    if (!file.ok()) return WithContext(name, file.status());
    POSTINGD_RETURN_IF_ERROR(reader->Gather(*std::move(file), name + ": "));
  }
  POSTINGD_RETURN_IF_ERROR(reader->Finish());
  return reader;
}

}  // namespace postingd
