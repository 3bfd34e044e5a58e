#include "server/import/text/folder_reader.h"

#include <filesystem>
#include <utility>

#include "common/input/compression.h"
#include "common/input/row_scanner.h"
#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/detect_format.h"
#include "server/import/text/column_names.h"
#include "server/import/text/doc_id_scanner.h"
#include "server/import/text/text_reader.h"

namespace postingd {
namespace {

// Reads files that each hold one list.
class ListFiles {
 public:
  ListFiles(const FileTree& tree, ImportOptions options)
      : tree_(tree), options_(std::move(options)) {}

  absl::Status Read(const std::string& path, PostingList& list) {
    POSTINGD_ASSIGN_OR_RETURN(Input bytes, tree_.Open(path));
    // Any other suffix, such as .xz, is an ordinary extension unless the content bears it out.
    const bool drop_suffix = path.ends_with(".gz") || bytes.compression() == Compression::kOther;
    list.term = std::filesystem::path(drop_suffix ? WithoutCompressionSuffix(path) : path).stem();
    POSTINGD_ASSIGN_OR_RETURN(Input text, DecodeText(std::move(bytes), options_.encoding, notes_));
    RowScanner lines(text, ',');
    while (text.PeekByte() == '\n' || text.PeekByte() == '\r') lines.EndRow();
    if (StartsWithHeader(text)) {
      lines.EndRow();
      ++headers_;
    }
    DocIdScanner scanner(list.doc_ids);
    for (; text.PeekByte() != Input::kEnd; lines.EndRow()) {
      const absl::Status status = scanner.ReadLine(text);
      POSTINGD_RETURN_IF_ERROR(text.status());
      if (!status.ok()) return InvalidArgument("line {}: {}", lines.line(), MessageOf(status));
    }
    POSTINGD_RETURN_IF_ERROR(text.status());
    return scanner.Finish();
  }

  std::vector<std::string> Notes() const {
    std::vector<std::string> notes = notes_;
    if (headers_ > 0) notes.push_back(fmt::format("header rows skipped: {}", headers_));
    return notes;
  }

 private:
  // Only a known column name counts, or a stray README would pass for an empty list.
  bool StartsWithHeader(Input& text) const {
    if (options_.header != HeaderRow::kDetect) return options_.header == HeaderRow::kYes;
    constexpr size_t kMaxFileNameLength = 64;
    const std::string_view start = text.Peek(kMaxFileNameLength).substr(0, kMaxFileNameLength);
    return NamesDocIds(start.substr(0, start.find_first_of("\r\n")));
  }

  const FileTree& tree_;
  ImportOptions options_;
  size_t headers_ = 0;
  std::vector<std::string> notes_;
};

class FolderReader : public ListReader {
 public:
  FolderReader(std::shared_ptr<FileTree> tree, FileTree::Listing listing,
               const ImportOptions& options, std::string advice)
      : tree_(std::move(tree)),
        listing_(std::move(listing)),
        options_(options),
        advice_(std::move(advice)),
        files_(*tree_, options) {}

  absl::StatusOr<bool> Next(PostingList& list) override {
    if (done_ == listing_.files.size()) return false;
    const std::string& path = listing_.files[done_++];
    const absl::Status status = files_.Read(path, list);
    if (!status.ok()) return WithContext(DescribePlace(Place()), Explain(path, status));
    return true;
  }

  std::optional<uint64_t> DocumentCount() const override { return std::nullopt; }
  std::optional<double> Progress() const override { return ShareOf(done_, listing_.files.size()); }
  uint64_t Place() const override { return done_ - 1; }

  std::string DescribePlace(uint64_t place) const override {
    return "file " + Quoted(NameOf(listing_.files[place]));
  }

  std::vector<std::string> Notes() const override {
    std::vector<std::string> notes = files_.Notes();
    if (!listing_.folders.empty()) {
      notes.push_back(fmt::format("subfolders skipped: {}", listing_.folders.size()));
    }
    return notes;
  }

 private:
  // Adds to the `failure` of a file the advice that has been tried on it, or says what it is.
  absl::Status Explain(const std::string& path, const absl::Status& failure) const {
    if (!tree_->CanReopen(path)) return failure;
    absl::StatusOr<Input> file = tree_->Open(path);
    if (!file.ok()) return failure;
    const std::string_view start = file->Peek(Input::kMaxPeekLength);
    if (!file->status().ok()) return failure;
    const absl::StatusOr<InputFormat> kind = DetectFormat(start, path, options_);
    if (!kind.ok()) return WithAdvice(MessageOf(kind.status()));
    if (*kind == InputFormat::kVectors) {
      return WithAdvice("is JSON, among lists; if it holds vectors, pass --format vectors");
    }

    ImportOptions with_header = options_;
    with_header.header = HeaderRow::kYes;
    PostingList list;
    if (ListFiles(*tree_, with_header).Read(path, list).ok() && !list.doc_ids.empty()) {
      return WithAdvice(MessageOf(failure) + " (--header yes skips this row)");
    }
    FrequencyPolicy policy(KeepFrequencies::kNo, "");
    const auto text = OpenText(*std::move(file), options_, policy);
    if (text.ok() && (*text)->Next(list).value_or(false) && !list.doc_ids.empty()) {
      return InvalidArgument(
          "{}; each file of a folder is one list, but {} reads this file alone", MessageOf(failure),
          ShellWord(path).insert(0, tree_->is_archive() ? "--member " : "passing "));
    }
    return WithAdvice(MessageOf(failure));
  }

  absl::Status WithAdvice(const std::string& message) const {
    return InvalidArgument("{}{}{}", message, advice_.empty() ? "" : "; ", advice_);
  }

  std::shared_ptr<FileTree> tree_;
  FileTree::Listing listing_;
  ImportOptions options_;
  std::string advice_;
  ListFiles files_;
  size_t done_ = 0;
};

}  // namespace

std::unique_ptr<ListReader> OpenFolder(std::shared_ptr<FileTree> tree, FileTree::Listing listing,
                                       const ImportOptions& options, std::string advice) {
  return std::make_unique<FolderReader>(std::move(tree), std::move(listing), options,
                                        std::move(advice));
}

ListLikeness TryAsList(const FileTree& tree, const std::string& path,
                       const ImportOptions& options) {
  if (!tree.CanReopen(path)) return ListLikeness::kList;
  PostingList list;
  if (ListFiles(tree, options).Read(path, list).ok()) {
    return list.doc_ids.empty() ? ListLikeness::kEmpty : ListLikeness::kList;
  }
  return list.doc_ids.size() > 1 ? ListLikeness::kFaulty : ListLikeness::kNone;
}

}  // namespace postingd
