#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/input/input.h"

namespace postingd {

// Gives access by path to the files on disk or to the files in one archive. A folder's path is
// empty or ends in a slash. Errors do not name the path.
class FileTree {
 public:
  struct Listing {
    std::vector<std::string> files, folders;  // Whole paths, in byte order.
  };

  static constexpr size_t kStartBytes = 16384;

  virtual ~FileTree() = default;

  // Returns the files and folders directly inside `folder`, except the hidden ones.
  virtual absl::StatusOr<Listing> List(const std::string& folder) const = 0;

  virtual bool HasFile(const std::string& path) const = 0;

  // Returns the file's bytes, decompressed. Any number of files may be open at once, and an open
  // file may outlive the tree.
  virtual absl::StatusOr<Input> Open(const std::string& path) const = 0;

  // Returns the first kStartBytes of the decompressed file, or the whole file if it is shorter.
  virtual absl::StatusOr<std::string> Start(const std::string& path) const;

  // Returns true if the file can be read more than once. A pipe cannot.
  virtual bool CanReopen(const std::string& path) const = 0;

  // Makes later calls to Open cheap. Call it before opening more than a few files.
  virtual absl::Status PrepareToOpenMany() { return absl::OkStatus(); }

  virtual bool is_archive() const = 0;

  // Returns what the user should be told about how the files were found.
  virtual std::vector<std::string> Notes() const { return {}; }

  // Returns `path` if that file exists, or else the path of a compressed form such as `path`.gz, or
  // else nullopt.
  std::optional<std::string> Find(const std::string& path) const;
};

// Like FileTree::Start, for a file that is already open.
absl::StatusOr<std::string> StartOfFile(absl::StatusOr<Input> file);

// Returns the file system as a tree, in which "-" is standard input.
std::shared_ptr<FileTree> FilesOnDisk();

// These split a path. For "a/b.docs", FolderOf returns "a/" and NameOf returns "b.docs".
inline std::string FolderOf(const std::string& path) { return path.substr(0, path.rfind('/') + 1); }
inline std::string NameOf(const std::string& path) { return path.substr(path.rfind('/') + 1); }

}  // namespace postingd
