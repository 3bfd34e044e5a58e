#include "server/import/pisa/pisa_terms.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "common/input/compression.h"
#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/checked_source.h"
#include "server/import/pisa/pisa_files.h"
#include "server/import/term_table.h"

namespace postingd {
namespace {

// A list that is cut off counts too: refusing it is the reader's job.
absl::StatusOr<uint64_t> CountPisaLists(const FileTree& tree, const std::string& docs_path) {
  POSTINGD_ASSIGN_OR_RETURN(Input docs, tree.Open(docs_path));
  uint64_t sequences = 0;
  for (uint32_t length = 0; docs.Read(&length, sizeof length); ++sequences) {
    docs.Discard(uint64_t{length} * sizeof(DocId));
  }
  POSTINGD_RETURN_IF_ERROR(docs.status());
  return sequences - 1;  // The first is the number of documents.
}

// Whether `text` starts as the output of `postingctl terms` does.
bool StartsWithListing(Input& text) {
  constexpr int kLinesToTry = 200;
  std::string_view rest = text.Peek(Input::kMaxPeekLength);
  const size_t size = rest.size();
  // The last line in the buffer may be incomplete.
  for (int line = 0; line < kLinesToTry && size - rest.size() < Input::kMaxPeekLength / 4; ++line) {
    if (!TakeListedTerm(rest)) return line > 0 && rest.empty();
  }
  return true;
}

}  // namespace

absl::StatusOr<PisaTerms> PisaTerms::Open(const FileTree& tree, const std::string& docs_path,
                                          const ImportOptions& options, bool stands_alone) {
  PisaTerms terms;
  const std::string& given = options.terms;
  std::optional<std::string> own = OwnPisaFile(tree, docs_path, ".terms");
  if (own && stands_alone && !own->ends_with(".terms") && !own->ends_with(".gz")) own.reset();
  if (!given.empty()) {
    const std::shared_ptr<FileTree> disk = FilesOnDisk();
    const std::string member = std::filesystem::path(given).lexically_normal();
    const bool is_member = tree.is_archive() && !disk->HasFile(given) && tree.HasFile(member);
    POSTINGD_RETURN_IF_ERROR(terms.OpenFile(is_member ? tree : *disk, is_member ? member : given,
                                            options.encoding, LineStyle::kListing));
  } else if (own) {
    POSTINGD_RETURN_IF_ERROR(terms.OpenFile(tree, *own, options.encoding, LineStyle::kVerbatim));
  } else {
    POSTINGD_RETURN_IF_ERROR(terms.TrySiblings(tree, docs_path, options, stands_alone));
  }
  if (terms.file_) return terms;
  if (!terms.notes_.empty()) {
    terms.notes_.emplace_back("so the lists are numbered; --terms FILE names their terms");
    return terms;
  }
  terms.notes_.emplace_back(
      "there is no .terms file for these lists, so each list's term is its number; --terms FILE "
      "names one");
  terms.has_no_file_ = true;
  return terms;
}

// `style` is kVerbatim, or kListing to allow whatever postingctl writes.
absl::Status PisaTerms::OpenFile(const FileTree& tree, const std::string& path,
                                 const std::string& encoding, LineStyle style) {
  name_ = path == "-" ? "standard input" : Printable(path);
  const auto open = [&]() -> absl::StatusOr<std::unique_ptr<StringFile>> {
    POSTINGD_ASSIGN_OR_RETURN(Input bytes, tree.Open(path));
    const std::string name = WithoutCompressionSuffix(path);
    const bool is_terms = name.ends_with(".terms");
    if (!is_terms &&
        (name.ends_with(".termlex") || LooksLikeLexicon(bytes.Peek(Input::kSignatureBytes)))) {
      return OpenLexicon(std::move(bytes), encoding, "term");
    }
    POSTINGD_ASSIGN_OR_RETURN(Input text, DecodeText(std::move(bytes), encoding, notes_));
    if (style == LineStyle::kListing && StartsWithListing(text)) {
      notes_.push_back(
          fmt::format("the number after each term in {} was read as its length", name_));
    } else {
      style = is_terms ? LineStyle::kVerbatim : LineStyle::kQuoted;
    }
    return OpenLines(std::move(text), style);
  };
  absl::StatusOr<std::unique_ptr<StringFile>> file = open();
  if (!file.ok()) return WithContext(name_, file.status());
  file_ = *std::move(file);
  return absl::OkStatus();
}

absl::StatusOr<PisaTerms::Survey> PisaTerms::SurveyFile(const FileTree& tree,
                                                        const std::string& path,
                                                        const std::string& encoding,
                                                        bool allow_repeats) {
  PisaTerms trial;
  POSTINGD_RETURN_IF_ERROR(trial.OpenFile(tree, path, encoding, LineStyle::kVerbatim));
  StringFile& file = *trial.file_;
  TermTable seen;
  std::string term;
  for (Survey survey;;) {
    const absl::StatusOr<bool> found = file.Next(term);
    if (!found.ok()) return WithContext(trial.name_, found.status());
    if (!*found) return survey;
    ++survey.count;
    if (!survey.flaw.empty()) continue;
    std::string cause;
    if (term.size() > kMaxTermBytes) {
      cause = fmt::format("is longer than {} bytes", kMaxTermBytes);
    } else if (!IsValidUtf8(term)) {
      cause = fmt::format("is not UTF-8; {}", kEncodingAdvice);
    } else if (!allow_repeats && !seen.Add(term).second) {
      cause = fmt::format("is repeated; {}", kMergeAdvice);
    } else {
      continue;
    }
    survey.flaw = fmt::format("{}: {} {}: {} {}", trial.name_, file.unit(), survey.count,
                              Quoted(term), cause);
  }
}

// Only a file of another length gives way to the next, since it belongs to another collection.
absl::Status PisaTerms::TrySiblings(const FileTree& tree, const std::string& docs_path,
                                    const ImportOptions& options, bool stands_alone) {
  std::vector<std::string> paths = PisaSiblings(tree, docs_path, {".terms", ".termlex"});
  std::erase_if(paths, [&](const std::string& path) { return !tree.CanReopen(path); });
  if (paths.empty() || !tree.CanReopen(docs_path)) return absl::OkStatus();
  POSTINGD_RETURN_IF_ERROR(TermDecoder::Create(options.encoding).status());
  POSTINGD_ASSIGN_OR_RETURN(const uint64_t lists, CountPisaLists(tree, docs_path));
  for (const std::string& path : paths) {
    absl::StatusOr<Survey> survey = SurveyFile(tree, path, options.encoding, options.merge_terms);
    if (!survey.ok() && !options.encoding.empty()) {
      // If the file reads without --encoding, it is whole, and the flag is at fault.
      const std::string flaw = MessageOf(survey.status());
      survey = SurveyFile(tree, path, "", true);
      if (survey.ok()) survey->flaw = flaw;
    }
    if (!survey.ok()) {
      if (!stands_alone) return survey.status();
      notes_.push_back(
          fmt::format("the file of terms {}: {}",
                      absl::IsInvalidArgument(survey.status()) ? "is damaged" : "cannot be read",
                      MessageOf(survey.status())));
      break;
    }
    if (survey->count != lists) {
      notes_.push_back(fmt::format("did not use {}: it has {} terms for {} lists", Printable(path),
                                   survey->count, lists));
      continue;
    }
    if (!survey->flaw.empty()) {
      notes_.push_back("did not use " + survey->flaw);
      break;
    }
    notes_.push_back("the terms come from " + Printable(path));
    return OpenFile(tree, path, options.encoding, LineStyle::kVerbatim);
  }
  return absl::OkStatus();
}

absl::Status PisaTerms::Read(std::string& term) {
  if (!file_) {
    term = std::to_string(done_++);
    return absl::OkStatus();
  }
  const absl::StatusOr<bool> found = file_->Next(term);
  if (!found.ok()) return WithContext(name_, found.status());
  if (!*found) {
    return InvalidArgument("has more lists than the {} {}s of {}", done_, file_->unit(), name_);
  }
  ++done_;
  if (term.size() > kMaxTermBytes || IsValidUtf8(term)) return absl::OkStatus();
  return InvalidArgument("{}: {} {}: term {} is not UTF-8; {}", name_, file_->unit(), done_,
                         Quoted(term), kEncodingAdvice);
}

absl::Status PisaTerms::CheckLength(uint64_t length) const {
  const uint64_t stated = file_ ? file_->stated_length().value_or(length) : length;
  if (stated == length) return absl::OkStatus();
  return InvalidArgument(
      "its length is {}, but line {} of {} says {}; the terms must be in the order of the lists",
      length, done_, name_, stated);
}

absl::Status PisaTerms::ExpectEnd() {
  if (!file_) return absl::OkStatus();
  std::string term;
  const absl::StatusOr<bool> found = file_->Next(term);
  if (!found.value_or(false)) return WithContext(name_, found.status());
  return InvalidArgument("has {} lists, but {} has more {}s", done_, name_, file_->unit());
}

}  // namespace postingd
