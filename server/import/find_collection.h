// Finds the collection that a path stands for, which may be inside a folder or an archive.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/import/files/file_tree.h"
#include "server/import/import.h"

namespace postingd {

// The location of a collection. A collection is either one file, whose siblings are in `tree`, or a
// folder of lists or of vectors.
struct FoundCollection {
  std::shared_ptr<FileTree> tree;
  std::string path;           // The collection's path in `tree`.
  std::optional<Input> file;  // The open file. Empty for a folder.
  std::string name;           // The collection's name in messages.
  bool chosen = false;        // True if the collection was chosen from a folder or an archive.
  std::vector<std::string> vector_files;  // The files to read, for a folder of vectors.
  std::vector<std::string> notes;
  // Tells the user how to read another member, in case a supposed folder of lists proves to hold
  // something else.
  std::string advice;
};

// Returns the collection at `path`, which has the same meaning as for OpenInput. An error names the
// file.
absl::StatusOr<FoundCollection> FindCollection(const std::string& path,
                                               const ImportOptions& options);

}  // namespace postingd
