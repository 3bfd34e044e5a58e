#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/input/input.h"

namespace postingd {

// Files by their paths: those on disk, or those in one archive. A folder's path is empty or ends
// in a slash. Errors do not name the path.
class FileTree {
 public:
  struct Listing {
    std::vector<std::string> files, folders;  // Whole paths, in byte order.
  };

  static constexpr size_t kStartBytes = 16384;

  virtual ~FileTree() = default;

  // What is directly in `folder`, except what is hidden.
  virtual absl::StatusOr<Listing> List(const std::string& folder) const = 0;

  virtual bool HasFile(const std::string& path) const = 0;

  // The file's bytes, decompressed. Any number may be open at once, and may outlive the tree.
  virtual absl::StatusOr<Input> Open(const std::string& path) const = 0;

  // The first kStartBytes that Open gives, or all if there are fewer.
  virtual absl::StatusOr<std::string> Start(const std::string& path) const;

  // False for a pipe, whose bytes come only once.
  virtual bool CanReopen(const std::string& path) const = 0;

  // Call before opening more than a few files.
  virtual absl::Status PrepareToOpenMany() { return absl::OkStatus(); }

  virtual bool is_archive() const = 0;

  // Returns what the user should be told about how the files were found.
  virtual std::vector<std::string> Notes() const { return {}; }

  // `path` if that is a file, or else its compressed form, such as `path`.gz.
  std::optional<std::string> Find(const std::string& path) const;
};

// As FileTree::Start, of a file that is open.
absl::StatusOr<std::string> StartOfFile(absl::StatusOr<Input> file);

// The file system, in which "-" is standard input.
std::shared_ptr<FileTree> FilesOnDisk();

// "a/b.docs" as "a/" and "b.docs".
inline std::string FolderOf(const std::string& path) { return path.substr(0, path.rfind('/') + 1); }
inline std::string NameOf(const std::string& path) { return path.substr(path.rfind('/') + 1); }

}  // namespace postingd
