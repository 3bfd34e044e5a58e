// The names that PISA gives the files of one collection.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/import/files/file_tree.h"

namespace postingd {

// "a/inv.docs.gz" as "a/inv".
std::string PisaBaseName(const std::string& docs_path);

// The file of the collection's own base name and `extension`, perhaps compressed.
std::optional<std::string> OwnPisaFile(const FileTree& tree, const std::string& docs_path,
                                       std::string_view extension);

// Opens a file that the user did not name. Refuses a pipe, which might never be written to.
absl::StatusOr<Input> OpenPisaSibling(const FileTree& tree, const std::string& path);

// The files beside `docs_path` with one of `extensions`, such as ".terms", perhaps compressed.
// First come those of its own base name, then those of the forward index, "fwd", which may belong
// to another collection.
std::vector<std::string> PisaSiblings(const FileTree& tree, const std::string& docs_path,
                                      const std::vector<std::string_view>& extensions);

// Every sibling, read or not. A .pdx is none, even under the name of the forward index.
std::vector<std::string> AllPisaFiles(const FileTree& tree, const std::string& docs_path);

// Whether `path` is the forward index, which has the format of .docs but a list for each document.
bool IsForwardIndex(const FileTree& tree, const std::string& path);

}  // namespace postingd
