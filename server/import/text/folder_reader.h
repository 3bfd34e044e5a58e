#pragma once

#include <memory>
#include <string>

#include "server/import/files/file_tree.h"
#include "server/import/import.h"
#include "server/import/list_reader.h"

namespace postingd {

// Returns a reader of a folder that has one list in each file. The lists come in the byte order of
// the files' names. `advice`, if not empty, is appended to the error for a file that is not a list.
std::unique_ptr<ListReader> OpenFolder(std::shared_ptr<FileTree> tree, FileTree::Listing listing,
                                       const ImportOptions& options, std::string advice);

// How closely a file resembles one list of docIDs.
enum class ListLikeness {
  kNone,
  kEmpty,
  kFaulty,  // The file starts with several docIDs, and goes on with something else.
  kList,
};

// Reads the file at `path` as one list of a folder of lists, and returns the outcome. A pipe is not
// read, and counts as kList.
ListLikeness TryAsList(const FileTree& tree, const std::string& path, const ImportOptions& options);

}  // namespace postingd
