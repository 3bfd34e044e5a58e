#pragma once

#include <memory>
#include <string>

#include "common/input/archive_stream.h"
#include "server/import/files/file_tree.h"

namespace postingd {

using PathTest = bool (*)(const std::string& path);

// The files in the tar or zip archive at `path`, whose decompressed bytes are `archive`.
//
// Opening a member reads the archive again up to that member. Where that cannot work, as on a pipe,
// or would be done too often, the members are copied end to end into one file without a name in
// `spill_dir`. Start costs no such reading for a path that passes `keep_start`.
absl::StatusOr<std::shared_ptr<FileTree>> OpenArchive(const std::string& path, Input archive,
                                                      Packing packing, const std::string& spill_dir,
                                                      PathTest keep_start);

}  // namespace postingd
