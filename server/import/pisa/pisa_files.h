// The names that PISA gives the files of one collection.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/import/files/file_tree.h"

namespace postingd {

// Returns the collection's base name, such as "a/inv" for "a/inv.docs.gz".
std::string PisaBaseName(const std::string& docs_path);

// Returns the path of the file, perhaps compressed, that has the collection's base name and
// `extension`. Returns nullopt if there is no such file.
std::optional<std::string> OwnPisaFile(const FileTree& tree, const std::string& docs_path,
                                       std::string_view extension);

// Opens a file that the user did not name. Refuses a pipe, which might never be written to.
absl::StatusOr<Input> OpenPisaSibling(const FileTree& tree, const std::string& path);

// Returns the files beside `docs_path`, perhaps compressed, that have one of `extensions`, such as
// ".terms". Files with the collection's own base name come first. Then come the files of the
// forward index, "fwd", which may belong to another collection.
std::vector<std::string> PisaSiblings(const FileTree& tree, const std::string& docs_path,
                                      const std::vector<std::string_view>& extensions);

// Returns every PISA file beside `docs_path`, whether or not the import reads it. A .pdx index is
// left out, even if it has the name of the forward index.
std::vector<std::string> AllPisaFiles(const FileTree& tree, const std::string& docs_path);

// Returns true if `path` is the forward index, which has the format of a .docs file but holds a
// list for each document.
bool IsForwardIndex(const FileTree& tree, const std::string& path);

}  // namespace postingd
