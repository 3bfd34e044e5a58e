#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/import/files/file_tree.h"
#include "server/import/import.h"
#include "server/import/record_queue.h"

namespace postingd {

// The lengths and names of a PISA collection's documents.
class PisaDocuments {
 public:
  // Finds the files beside `docs_path`, which states `count` documents.
  PisaDocuments(const FileTree& tree, const std::string& docs_path, uint32_t count,
                const ImportOptions& options);

  // Returns the paths of the files that Load would try to read.
  std::vector<std::string> Files() const;

  // Reads all the lengths and names, so that a flaw shows before any list is built. An error names
  // the file.
  absl::Status Load(const FileTree& tree);

  // Overwrites `record` with the next document, or returns false after the last document.
  absl::StatusOr<bool> Next(DocumentRecord& record);

  Contents contents() const;
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  absl::Status LoadLengths(const FileTree& tree);
  absl::Status ChooseNames(const FileTree& tree);
  // Adds the names in the file at `path` to `names`. Returns the number of names in the file.
  absl::StatusOr<uint64_t> QueueNames(const FileTree& tree, const std::string& path,
                                      RecordQueue& names);

  std::string base_;
  uint32_t count_;
  std::string encoding_;
  std::string spill_dir_;
  std::optional<std::string> sizes_path_;
  std::vector<std::string> name_paths_;
  std::optional<RecordQueue> lengths_, names_;
  std::vector<std::string> notes_;
};

}  // namespace postingd
