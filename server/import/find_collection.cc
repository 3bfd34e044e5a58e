#include "server/import/find_collection.h"

#include <algorithm>
#include <filesystem>
#include <functional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/detect_format.h"
#include "server/import/files/archive_tree.h"
#include "server/import/pisa/pisa_reader.h"
#include "server/import/text/folder_reader.h"

namespace postingd {
namespace {

// Ends a search through links that lead back up.
constexpr int kDeepestFolder = 8;
constexpr size_t kMaxChoicesShown = 50;

// Turns a PISA base name into its .docs file. A file of the base name itself is read, unless it is
// in PISA's format too, which makes it the forward index.
std::string ResolveBaseName(const FileTree& tree, const std::string& path, InputFormat format) {
  if (path == "-" || (format != InputFormat::kDetect && format != InputFormat::kPisa)) return path;
  const std::optional<std::string> docs = tree.Find(path + ".docs");
  if (!docs) return path;
  if (format == InputFormat::kPisa || !tree.HasFile(path)) return *docs;
  if (!tree.CanReopen(path)) return path;
  absl::StatusOr<Input> file = tree.Open(path);
  return file.ok() && LooksLikePisa(file->Peek(Input::kSignatureBytes)) ? *docs : path;
}

// Whether the file is a CIFF or PISA index that `options` allow. PISA's other files start as .docs
// does, so there the name must agree.
bool IsIndexFile(const FileTree& tree, const std::string& path, const ImportOptions& options) {
  if (!tree.CanReopen(path)) return false;
  const InputFormat named = FormatByName(path);
  InputFormat format = named;
  if (const absl::StatusOr<std::string> start = tree.Start(path); start.ok()) {
    if (start->empty()) return false;
    format = DetectFormat(*start, "", {}).value_or(named);
  }
  return (format == InputFormat::kCiff || (format == InputFormat::kPisa && named == format)) &&
         (options.format == InputFormat::kDetect || options.format == format);
}

bool HasIndexName(const std::string& path) { return FormatByName(path) != InputFormat::kDetect; }

void AddIndexesByName(const FileTree& tree, const FileTree::Listing& listing, int depth,
                      const ImportOptions& options, std::vector<std::string>& indexes) {
  for (const std::string& path : listing.files) {
    if (HasIndexName(path) && IsIndexFile(tree, path, options)) indexes.push_back(path);
  }
  if (depth == 0) return;
  for (const std::string& folder : listing.folders) {
    const absl::StatusOr<FileTree::Listing> inner = tree.List(folder);
    if (inner.ok()) AddIndexesByName(tree, *inner, depth - 1, options, indexes);
  }
}

// Whether any of `files` holds docIDs. An empty file says nothing of its folder.
absl::StatusOr<bool> HoldsLists(FileTree& tree, const std::vector<std::string>& files,
                                const ImportOptions& options) {
  constexpr size_t kFewFiles = 8;
  for (size_t i = 0; i < files.size(); ++i) {
    if (i == kFewFiles) POSTINGD_RETURN_IF_ERROR(tree.PrepareToOpenMany());
    const ListLikeness likeness = TryAsList(tree, files[i], options);
    if (likeness == ListLikeness::kList || likeness == ListLikeness::kFaulty) return true;
  }
  return false;
}

struct FolderIndexes {
  std::vector<std::string> choices;
  std::vector<std::string> skipped;  // Those below a folder of lists.
};

absl::StatusOr<FolderIndexes> FindIndexes(FileTree& tree, const FileTree::Listing& listing,
                                          const ImportOptions& options) {
  FolderIndexes indexes;
  if (options.format == InputFormat::kText || options.format == InputFormat::kVectors)
    return indexes;
  AddIndexesByName(tree, listing, 0, options, indexes.choices);
  const bool may_hold_lists = indexes.choices.empty() && options.format == InputFormat::kDetect;
  AddIndexesByName(tree, {.folders = listing.folders}, kDeepestFolder, options, indexes.choices);
  if (may_hold_lists && !indexes.choices.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(const bool holds_lists, HoldsLists(tree, listing.files, options));
    if (holds_lists) indexes.skipped.swap(indexes.choices);
  }
  if (!indexes.choices.empty()) return indexes;
  POSTINGD_RETURN_IF_ERROR(tree.PrepareToOpenMany());
  for (const std::string& path : listing.files) {
    if (IsIndexFile(tree, path, options)) indexes.choices.push_back(path);
  }
  return indexes;
}

// Whether the file's name has a word such as "queries", as in dev.queries.jsonl or
// topics2019.json. A digit does not start a word, because doc2query.jsonl holds documents.
bool IsNamedAsQueries(const std::string& path) {
  const std::string name = absl::AsciiStrToLower(NameOf(path));
  for (absl::string_view word : absl::StrSplit(name, absl::ByAnyChar("._- "))) {
    word = word.substr(0, word.find_last_not_of("0123456789") + 1);
    if (word == "queries" || word == "query" || word == "topics" || word == "qrels") return true;
  }
  return false;
}

// Data sets ship their queries beside their documents, in the same format. The queries stay among
// `files` only if there is nothing else, or if the user has named the format.
void LeaveOutQueries(const ImportOptions& options, std::vector<std::string>& files,
                     std::vector<std::string>& notes) {
  const auto first = std::ranges::find_if(files, IsNamedAsQueries);
  if (first == files.end() || std::ranges::all_of(files, IsNamedAsQueries)) return;
  if (options.format == InputFormat::kVectors) {
    notes.push_back(
        fmt::format("read {} as documents, though its name suggests queries", Printable(*first)));
    return;
  }
  const auto queries = std::ranges::stable_partition(files, std::not_fn(IsNamedAsQueries));
  notes.push_back(
      fmt::format("skipped {}{}, because the name suggests queries; --format vectors reads every "
                  "file as documents",
                  Printable(queries.front()),
                  queries.size() > 1 ? fmt::format(" and {} more", queries.size() - 1) : ""));
  files.erase(queries.begin(), queries.end());
}

// Sets `found.vector_files` if the folder is one of vectors. A file that may be a damaged one of
// them is among them, because leaving it out would renumber the documents after it.
absl::Status FindVectorFiles(FoundCollection& found, const FileTree::Listing& listing,
                             const ImportOptions& options) {
  FileTree& tree = *found.tree;
  bool is_vectors = options.format == InputFormat::kVectors;
  if (!is_vectors) {
    if (options.format != InputFormat::kDetect) return absl::OkStatus();
    POSTINGD_ASSIGN_OR_RETURN(const bool holds_lists, HoldsLists(tree, listing.files, options));
    if (holds_lists) return absl::OkStatus();
  }
  POSTINGD_RETURN_IF_ERROR(tree.PrepareToOpenMany());
  std::vector<std::string> files;
  std::vector<std::string> skipped = listing.folders;
  for (const std::string& path : listing.files) {
    const absl::StatusOr<std::string> start =
        tree.CanReopen(path) ? tree.Start(path) : absl::UnavailableError("a pipe");
    if (start.ok() && start->empty()) continue;
    const bool is_json =
        start.ok() &&
        DetectFormat(*start, path, {}).value_or(InputFormat::kText) == InputFormat::kVectors;
    is_vectors |= is_json;
    (is_json || !start.ok() || HasJsonName(path) ? files : skipped).push_back(path);
  }
  if (!is_vectors) return absl::OkStatus();
  if (files.empty()) return InvalidArgument("holds no JSON Lines, which --format asks for");
  LeaveOutQueries(options, files, found.notes);
  if (files.size() > 1) {
    found.notes.push_back(fmt::format("read {} files as documents, from {} to {}", files.size(),
                                      Quoted(NameOf(files.front())), Quoted(NameOf(files.back()))));
  }
  found.vector_files = std::move(files);
  if (!skipped.empty()) {
    found.notes.push_back(
        fmt::format("subfolders and files that are not JSON Lines skipped: {}, the first {}",
                    skipped.size(), Printable(skipped[0])));
  }
  return absl::OkStatus();
}

// Whether an archive's only file is one list, as it would be in a folder, and not a collection.
bool IsLoneList(const FileTree& tree, const std::string& path, const ImportOptions& options) {
  if (options.layout != TextLayout::kDetect || !options.separator.empty()) return false;
  const ListLikeness likeness = TryAsList(tree, path, options);
  return likeness == ListLikeness::kList || likeness == ListLikeness::kEmpty;
}

// The flags that choose each of the `paths` under `root`.
std::string MemberFlags(const std::vector<std::string>& paths, const std::string& root) {
  std::string flags;
  for (size_t i = 0; i < std::min(paths.size(), kMaxChoicesShown); ++i) {
    flags +=
        fmt::format("{}--member {}", i == 0 ? "" : " or ", ShellWord(paths[i].substr(root.size())));
  }
  return paths.size() > kMaxChoicesShown ? flags + " and so on" : flags;
}

// Says how to read something else in a folder that is taken for one of lists.
void OfferOtherMembers(FoundCollection& found, const FileTree::Listing& listing,
                       const std::vector<std::string>& indexes, const std::string& root) {
  if (!indexes.empty()) {
    found.advice = MemberFlags(indexes, root) + " reads the index in a subfolder instead";
    found.notes.push_back("read each file as a list; " + found.advice);
  } else if (listing.files.size() + listing.folders.size() > 1) {
    found.advice =
        "each file of a folder is one list, but --member PATH reads one file or subfolder";
  } else if (found.tree->is_archive()) {
    found.notes.push_back(
        fmt::format("read the only file as one list; {} reads it as rows of terms",
                    MemberFlags(listing.files, root)));
  }
}

// The path of the collection under `root`: a file, or a folder of lists or of vectors.
absl::StatusOr<std::string> ChooseMember(FoundCollection& found, const std::string& root,
                                         const ImportOptions& options) {
  FileTree& tree = *found.tree;
  std::string folder = root;
  if (!options.member.empty()) {
    const std::string member =
        root + std::filesystem::path(options.member).lexically_normal().string();
    std::string file = ResolveBaseName(tree, member, options.format);
    if (tree.HasFile(file)) return file;
    folder = member.ends_with('/') ? member : member + '/';
  }
  absl::StatusOr<FileTree::Listing> listing = tree.List(folder);
  if (folder != root && (!listing.ok() || (listing->files.empty() && listing->folders.empty()))) {
    return InvalidArgument("holds nothing named {}; give --member the whole path inside it",
                           Quoted(options.member));
  }
  while (listing.ok() && listing->files.empty() && listing->folders.size() == 1) {
    folder = listing->folders[0];
    listing = tree.List(folder);
  }
  POSTINGD_RETURN_IF_ERROR(listing.status());
  if (tree.is_archive() && options.member.empty() && listing->folders.empty() &&
      listing->files.size() == 1 && !IsLoneList(tree, listing->files[0], options)) {
    return listing->files[0];
  }

  POSTINGD_ASSIGN_OR_RETURN(const FolderIndexes indexes, FindIndexes(tree, *listing, options));
  if (indexes.choices.size() == 1) return indexes.choices[0];
  if (indexes.choices.size() > 1) {
    return InvalidArgument("holds {} indexes; choose one with {}", indexes.choices.size(),
                           MemberFlags(indexes.choices, root));
  }
  if (options.format == InputFormat::kCiff || options.format == InputFormat::kPisa) {
    return InvalidArgument("holds no {} file, which --format asks for",
                           options.format == InputFormat::kCiff ? "CIFF" : "PISA .docs");
  }
  if (!listing->files.empty()) {
    POSTINGD_RETURN_IF_ERROR(FindVectorFiles(found, *listing, options));
    if (found.vector_files.empty()) OfferOtherMembers(found, *listing, indexes.skipped, root);
    return folder;
  }
  if (listing->folders.empty()) return InvalidArgument("holds no files");
  return InvalidArgument("holds only folders; choose one with {}",
                         MemberFlags(listing->folders, root));
}

bool IsSpreadsheet(const FileTree& archive) {
  return archive.HasFile("[Content_Types].xml") ||
         (archive.HasFile("mimetype") && archive.HasFile("content.xml"));
}

// Moves `found` on from a folder or an archive to the collection in it.
absl::Status Enter(FoundCollection& found, const std::string& root, const ImportOptions& options) {
  POSTINGD_ASSIGN_OR_RETURN(found.path, ChooseMember(found, root, options));
  found.chosen = true;
  found.file.reset();
  if (found.path != root) {
    const std::string path = Printable(found.path);
    found.name = found.tree->is_archive() ? found.name + ": " + path : path;
    if (options.member.empty()) found.notes.push_back("read " + found.name);
  }
  if (found.path.empty() || found.path.ends_with('/')) return found.tree->PrepareToOpenMany();
  POSTINGD_ASSIGN_OR_RETURN(found.file, found.tree->Open(found.path));
  return absl::OkStatus();
}

absl::Status Locate(FoundCollection& found, const ImportOptions& options) {
  std::error_code ignored;
  const bool is_folder = found.path != "-" && std::filesystem::is_directory(found.path, ignored);
  const std::string docs = ResolveBaseName(*found.tree, found.path, options.format);
  if (is_folder && (docs == found.path || options.format != InputFormat::kPisa)) {
    return Enter(found, found.path.ends_with('/') ? found.path : found.path + '/', options);
  }
  if (docs != found.path) {
    found.path = docs;
    found.name = Printable(docs);
  }
  POSTINGD_ASSIGN_OR_RETURN(Input file, found.tree->Open(found.path));
  const std::string_view start = file.Peek(Input::kSignatureBytes);
  const std::optional<Packing> packing = DetectPacking(start);
  if (!packing || !IsArchive(packing) || StartsWithListLine(start)) {
    found.file = std::move(file);
    return absl::OkStatus();
  }
  POSTINGD_ASSIGN_OR_RETURN(found.tree, OpenArchive(found.path, std::move(file), *packing,
                                                    options.spill_dir, HasIndexName));
  if (IsSpreadsheet(*found.tree)) return InvalidArgument("is a spreadsheet; save it as CSV");
  found.notes = found.tree->Notes();
  return Enter(found, "", options);
}

}  // namespace

absl::StatusOr<FoundCollection> FindCollection(const std::string& path,
                                               const ImportOptions& options) {
  FoundCollection found = {.tree = FilesOnDisk(),
                           .path = path,
                           .name = path == "-" ? "standard input" : Printable(path)};
  if (const absl::Status status = Locate(found, options); !status.ok()) {
    return WithContext(found.name, status);
  }
  return found;
}

}  // namespace postingd
