// Finds the collection that a path stands for, which may be inside a folder or an archive.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/import/files/file_tree.h"
#include "server/import/import.h"

namespace postingd {

// One file, whose siblings are in `tree`, or a folder of lists or of vectors.
struct FoundCollection {
  std::shared_ptr<FileTree> tree;
  std::string path;           // In the tree.
  std::optional<Input> file;  // None for a folder.
  std::string name;           // For messages.
  bool chosen = false;        // Whether the input was a folder or an archive to choose from.
  std::vector<std::string> vector_files;  // What to read, if the folder is one of vectors.
  std::vector<std::string> notes;
  std::string advice;  // How to read something else, should a folder of lists prove not to be one.
};

// `path` is as for OpenInput. An error names the file.
absl::StatusOr<FoundCollection> FindCollection(const std::string& path,
                                               const ImportOptions& options);

}  // namespace postingd
