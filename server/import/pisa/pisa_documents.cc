#include "server/import/pisa/pisa_documents.h"

#include <utility>

#include "common/input/compression.h"
#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/pisa/pisa_files.h"
#include "server/import/pisa/string_file.h"

namespace postingd {

PisaDocuments::PisaDocuments(const FileTree& tree, const std::string& docs_path, uint32_t count,
                             const ImportOptions& options)
    : base_(PisaBaseName(docs_path)),
      count_(count),
      encoding_(options.encoding),
      spill_dir_(options.spill_dir),
      sizes_path_(OwnPisaFile(tree, docs_path, ".sizes")),
      name_paths_(PisaSiblings(tree, docs_path, {".documents", ".doclex"})) {}

std::vector<std::string> PisaDocuments::Files() const {
  std::vector<std::string> files = name_paths_;
  if (sizes_path_) files.insert(files.begin(), *sizes_path_);
  return files;
}

absl::Status PisaDocuments::Load(const FileTree& tree) {
  if (sizes_path_)
    POSTINGD_RETURN_IF_ERROR(WithContext(Printable(*sizes_path_), LoadLengths(tree)));
  return ChooseNames(tree);
}

absl::StatusOr<bool> PisaDocuments::Next(DocumentRecord& record) {
  if (!names_) return lengths_ ? lengths_->Next(record) : false;
  DocumentRecord sized;
  if (lengths_) POSTINGD_RETURN_IF_ERROR(lengths_->Next(sized).status());
  POSTINGD_ASSIGN_OR_RETURN(const bool found, names_->Next(record));
  record.length = sized.length;
  return found;
}

Contents PisaDocuments::contents() const {
  using Lengths = Contents::Lengths;
  // The largest count admits one docID more than it has lengths for.
  const Lengths held = count_ == UINT32_MAX ? Lengths::kSome : Lengths::kAll;
  return {.lengths = lengths_ ? held : Lengths::kNone, .names = names_.has_value()};
}

absl::Status PisaDocuments::LoadLengths(const FileTree& tree) {
  POSTINGD_ASSIGN_OR_RETURN(Input sizes, OpenPisaSibling(tree, *sizes_path_));
  uint32_t count = 0;
  bool whole = sizes.Read(&count, sizeof count);
  if (whole && count != count_) {
    return InvalidArgument("has {} lengths for {} documents; without this file they are worked out",
                           count, count_);
  }
  lengths_.emplace(spill_dir_);
  for (DocumentRecord record; whole && record.doc_id < count; ++record.doc_id) {
    whole = sizes.Read(&record.length, sizeof record.length);
    POSTINGD_RETURN_IF_ERROR(lengths_->Add(record));
  }
  const bool ended = sizes.PeekByte() == Input::kEnd;
  POSTINGD_RETURN_IF_ERROR(sizes.status());
  if (whole && ended) return absl::OkStatus();
  return InvalidArgument("byte {}: {} the lengths of {} documents", sizes.offset(),
                         whole ? "goes on after" : "cut off inside", count_);
}

// As with terms, a file of the forward index gives way to the next if its length is another
// collection's.
absl::Status PisaDocuments::ChooseNames(const FileTree& tree) {
  absl::Status misfit;
  for (const std::string& path : name_paths_) {
    const std::string name = Printable(path);
    RecordQueue names(spill_dir_);
    const absl::StatusOr<uint64_t> count = QueueNames(tree, path, names);
    if (!count.ok()) return WithContext(name, count.status());
    const bool is_own = path.starts_with(base_ + ".doc");
    if (*count == count_) {
      names_ = std::move(names);
      if (!is_own) notes_.push_back("the documents' names come from " + name);
      return absl::OkStatus();
    }
    const std::string cause = fmt::format("has {} names for {} documents", *count, count_);
    notes_.push_back(fmt::format("did not use {}: it {}", name, cause));
    if (misfit.ok()) {
      misfit = InvalidArgument("{}: {}; without this file they have no names", name, cause);
    }
    if (is_own) return misfit;
  }
  // PISA's own layout ties `fwd` to `inv`, and to no other name.
  return base_.ends_with("inv") ? misfit : absl::OkStatus();
}

absl::StatusOr<uint64_t> PisaDocuments::QueueNames(const FileTree& tree, const std::string& path,
                                                   RecordQueue& names) {
  POSTINGD_ASSIGN_OR_RETURN(Input bytes, OpenPisaSibling(tree, path));
  std::unique_ptr<StringFile> file;
  if (WithoutCompressionSuffix(path).ends_with(".doclex")) {
    POSTINGD_ASSIGN_OR_RETURN(file, OpenLexicon(std::move(bytes), encoding_, "name"));
  } else {
    POSTINGD_ASSIGN_OR_RETURN(Input text, DecodeText(std::move(bytes), encoding_, notes_));
    file = OpenLines(std::move(text), LineStyle::kVerbatim);
  }
  DocumentRecord record;
  for (uint64_t count = 0;; ++count) {
    POSTINGD_ASSIGN_OR_RETURN(const bool found, file->Next(record.name));
    if (!found) return count;
    if (count >= count_) continue;
    record.doc_id = static_cast<DocId>(count);
    if (const absl::Status status = names.Add(record); !status.ok()) {
      return WithContext(fmt::format("{} {}", file->unit(), count + 1), status);
    }
  }
}

}  // namespace postingd
