#pragma once

#include <optional>
#include <string>

#include "common/input/spill_file.h"
#include "index/write/list_source.h"

namespace postingd {

// Holds document records until the lists have been read. About a megabyte of records stays in
// memory, and the rest go to a temporary file.
class RecordQueue {
 public:
  // An empty `spill_dir` means the system's temporary folder.
  explicit RecordQueue(const std::string& spill_dir) : file_(spill_dir, "document records") {}

  // Appends `record`. Returns an error if its name is too long or is not UTF-8.
  absl::Status Add(const DocumentRecord& record);

  // Overwrites `record` with the next record, or returns false after the last, like
  // ListSource::NextDocument. Call it only after the last Add.
  absl::StatusOr<bool> Next(DocumentRecord& record);

 private:
  SpillFile file_;
  std::string buffer_;  // The newest records, which follow the records in `file_`.
  std::optional<Input> spilled_, buffered_;
};

}  // namespace postingd
