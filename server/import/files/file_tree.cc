#include "server/import/files/file_tree.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "common/input/archive_stream.h"
#include "common/input/compression.h"
#include "common/status.h"

namespace postingd {
namespace {

class DiskTree : public FileTree {
 public:
  absl::StatusOr<Listing> List(const std::string& folder) const override {
    Listing listing;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
      const std::string name = entry->path().filename();
      if (IsHiddenName(name)) continue;
      std::error_code reported_on_opening;
      if (entry->is_directory(reported_on_opening)) {
        listing.folders.push_back(folder + name + '/');
      } else {
        listing.files.push_back(folder + name);
      }
    }
    if (error) return InvalidArgument("cannot list the folder: {}", error.message());
    std::ranges::sort(listing.files);
    std::ranges::sort(listing.folders);
    return listing;
  }

  bool HasFile(const std::string& path) const override {
    std::error_code ignored;
    const std::filesystem::file_status status = std::filesystem::status(path, ignored);
    return std::filesystem::exists(status) && !std::filesystem::is_directory(status);
  }

  absl::StatusOr<Input> Open(const std::string& path) const override {
    POSTINGD_ASSIGN_OR_RETURN(Input file, Input::OpenFile(path));
    return Decompress(std::move(file));
  }

  bool CanReopen(const std::string& path) const override {
    std::error_code ignored;
    return path != "-" && std::filesystem::is_regular_file(path, ignored);
  }

  bool is_archive() const override { return false; }
};

}  // namespace

absl::StatusOr<std::string> StartOfFile(absl::StatusOr<Input> file) {
  POSTINGD_RETURN_IF_ERROR(file.status());
  const std::string_view start = file->Peek(FileTree::kStartBytes);
  POSTINGD_RETURN_IF_ERROR(file->status());
  return std::string(start.substr(0, FileTree::kStartBytes));
}

absl::StatusOr<std::string> FileTree::Start(const std::string& path) const {
  return StartOfFile(Open(path));
}

std::optional<std::string> FileTree::Find(const std::string& path) const {
  if (HasFile(path)) return path;
  for (const char* suffix : kCompressionSuffixes) {
    if (HasFile(path + suffix)) return path + suffix;
  }
  return std::nullopt;
}

std::shared_ptr<FileTree> FilesOnDisk() { return std::make_shared<DiskTree>(); }

}  // namespace postingd
