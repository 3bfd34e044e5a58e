#pragma once

#include <memory>
#include <string>

#include "common/input/archive_stream.h"
#include "server/import/files/file_tree.h"

namespace postingd {

using PathTest = bool (*)(const std::string& path);

// Returns the tree of files in the tar or zip archive at `path`, whose decompressed bytes are
// `archive`.
//
// Opening a member reads the archive again up to that member. If the archive cannot be reread, as
// on a pipe, or would be reread too often, the members are copied end to end into one unnamed file
// in `spill_dir`. For each path that `keep_start` accepts, the tree keeps the member's first bytes,
// so that FileTree::Start need not reread the archive.
absl::StatusOr<std::shared_ptr<FileTree>> OpenArchive(const std::string& path, Input archive,
                                                      Packing packing, const std::string& spill_dir,
                                                      PathTest keep_start);

}  // namespace postingd
