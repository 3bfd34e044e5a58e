#include <array>
#include <filesystem>
#include <map>

#include "client/ctl/export/writer.h"
#include "common/output_file.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

// Writes a .terms or a .documents file.
class LineWriter {
 public:
  // `what` is a line's content, and `advice` the way round a line break in one.
  LineWriter(OutputFile& file, std::string_view what, std::string_view advice)
      : file_(file), what_(what), advice_(advice) {}

  absl::Status Write(std::string_view line) {
    if (line.find('\n') != std::string_view::npos || line.ends_with('\r')) {
      return InvalidArgument("a PISA collection cannot hold the line break in the {} {}; use {}",
                             what_, Quoted(line), advice_);
    }
    // Readers drop one byte-order mark from the start of a file.
    if (std::exchange(first_, false) && line.starts_with(kByteOrderMark)) {
      POSTINGD_RETURN_IF_ERROR(file_.Write(kByteOrderMark));
    }
    POSTINGD_RETURN_IF_ERROR(file_.Write(line));
    return file_.Write("\n");
  }

 private:
  OutputFile& file_;
  std::string_view what_, advice_;
  bool first_ = true;
};

absl::Status WriteSequencePiece(const Piece& piece, std::span<const uint32_t> values,
                                OutputFile& out) {
  const uint32_t length = values.size() + piece.remaining;
  if (piece.offset == 0) POSTINGD_RETURN_IF_ERROR(out.Write(&length, sizeof length));
  return out.Write(values.data(), values.size_bytes());
}

class PisaWriter final : public ExportWriter {
 public:
  absl::Status Open(const Export& what) {
    POSTINGD_ASSIGN_OR_RETURN(docs_, OutputFile::Create(what.path));
    uint64_t documents = what.index.documents();
    if (docs_->is_regular()) {
      base_ = what.path.substr(
          0, what.path.ends_with(".docs") ? what.path.rfind('.') : std::string::npos);
      POSTINGD_ASSIGN_OR_RETURN(OutputFile* const terms, AddSibling(".terms"));
      terms_.emplace(*terms, "term", "--format text");
    }
    if (what.query.with_frequencies) {
      if (!docs_->is_regular()) {
        return InvalidArgument(
            "PISA's frequencies are a file of their own; name a .docs file, or use --format ciff "
            "or text");
      }
      POSTINGD_ASSIGN_OR_RETURN(freqs_, AddSibling(".freqs"));
      POSTINGD_ASSIGN_OR_RETURN(documents, WriteDocuments(what));
    }
    // The format has no way to say 2^32.
    const std::array<uint32_t, 2> header = {
        1, static_cast<uint32_t>(std::min<uint64_t>(documents, UINT32_MAX))};
    return docs_->Write(header.data(), sizeof header);
  }

  bool needs_terms() const override { return terms_.has_value(); }

  absl::Status Write(const Piece& piece) override {
    if (terms_ && piece.offset == 0) {
      terms_are_sorted_ &= !last_term_ || *last_term_ < piece.term;
      last_term_ = piece.term;
      POSTINGD_RETURN_IF_ERROR(terms_->Write(piece.term));
    }
    empty_lists_ += IsEmptyList(piece) ? 1 : 0;
    if (freqs_ != nullptr)
      POSTINGD_RETURN_IF_ERROR(WriteSequencePiece(piece, piece.frequencies, *freqs_));
    return WriteSequencePiece(piece, piece.doc_ids, *docs_);
  }

  absl::Status Commit() override {
    POSTINGD_RETURN_IF_ERROR(docs_->Sync());
    for (const auto& [extension, file] : siblings_) POSTINGD_RETURN_IF_ERROR(file->Sync());
    for (const auto& [extension, file] : siblings_) POSTINGD_RETURN_IF_ERROR(file->Commit());
    POSTINGD_RETURN_IF_ERROR(docs_->Commit());
    if (docs_->is_regular()) NoteOlderSiblings();
    NoteWhatPisaCannotRead();
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<OutputFile*> AddSibling(const std::string& extension) {
    POSTINGD_ASSIGN_OR_RETURN(siblings_[extension], OutputFile::Create(base_ + extension));
    return siblings_[extension].get();
  }

  // Returns their number, which records without postings may have raised.
  absl::StatusOr<uint64_t> WriteDocuments(const Export& what) {
    const auto too_many = [] {
      return InvalidArgument("a .sizes file cannot hold 2^32 documents; use --format text");
    };
    if (what.index.documents() > UINT32_MAX) return too_many();
    POSTINGD_ASSIGN_OR_RETURN(OutputFile* const sizes, AddSibling(".sizes"));
    std::optional<LineWriter> names;
    if (what.index.has_names()) {
      POSTINGD_ASSIGN_OR_RETURN(OutputFile* const file, AddSibling(".documents"));
      names.emplace(*file, "name", "--format ciff");
    }
    uint32_t count = 0;
    POSTINGD_RETURN_IF_ERROR(sizes->Write(&count, sizeof count));
    const auto write = [&](const v1::GetDocumentsResponse& page) -> absl::Status {
      if (__builtin_add_overflow(count, page.lengths_size(), &count)) return too_many();
      if (names && page.names_size() != page.lengths_size())
        return absl::DataLossError("the server's reply lacks the names");
      for (int i = 0; names && i < page.names_size(); ++i)
        POSTINGD_RETURN_IF_ERROR(names->Write(page.names(i)));
      return sizes->Write(page.lengths().data(), page.lengths_size() * sizeof(uint32_t));
    };
    POSTINGD_RETURN_IF_ERROR(what.client.StreamDocuments(
        {.range = Range(), .index_version = what.query.index_version}, write));
    POSTINGD_RETURN_IF_ERROR(sizes->Overwrite(0, &count, sizeof count));
    return count;
  }

  void NoteOlderSiblings() const {
    for (const char* extension : {".freqs", ".sizes", ".documents", ".doclex"}) {
      std::error_code ignored;
      if (siblings_.contains(extension) || !std::filesystem::exists(base_ + extension, ignored))
        continue;
      fmt::print(stderr,
                 "note: {} is not from this export, but readers will take it for part of it\n",
                 Printable(base_ + extension));
    }
  }

  void NoteWhatPisaCannotRead() const {
    if (!terms_are_sorted_) {
      fmt::print(
          stderr,
          "note: the terms are not sorted in byte order, so PISA's own programs will not find "
          "most of them; --for-pisa sorts them\n");
    }
    if (empty_lists_ > 0) {
      fmt::print(stderr,
                 "note: PISA's own programs stop at an empty list, and this export has {}; "
                 "--for-pisa leaves them out\n",
                 WithCommas(empty_lists_));
    }
  }

  std::optional<std::string> last_term_;
  bool terms_are_sorted_ = true;
  uint64_t empty_lists_ = 0;
  std::string base_;
  std::unique_ptr<OutputFile> docs_;
  std::map<std::string, std::unique_ptr<OutputFile>> siblings_;  // By extension.
  std::optional<LineWriter> terms_;
  OutputFile* freqs_ = nullptr;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ExportWriter>> OpenPisaWriter(const Export& what) {
  auto writer = std::make_unique<PisaWriter>();
  POSTINGD_RETURN_IF_ERROR(writer->Open(what));
  return writer;
}

}  // namespace postingd::client
