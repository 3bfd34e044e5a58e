#pragma once

#include <optional>
#include <string>

#include "common/input/spill_file.h"
#include "index/write/list_source.h"

namespace postingd {

// Holds documents' records until the lists have been read. All but a megabyte go to a temporary
// file.
class RecordQueue {
 public:
  // An empty `spill_dir` means the system's temporary folder.
  explicit RecordQueue(const std::string& spill_dir) : file_(spill_dir, "document records") {}

  // Refuses a name that is too long or not UTF-8.
  absl::Status Add(const DocumentRecord& record);

  // Call after the last Add. As for ListSource::NextDocument.
  absl::StatusOr<bool> Next(DocumentRecord& record);

 private:
  SpillFile file_;
  std::string buffer_;  // The records after those in the file.
  std::optional<Input> spilled_, buffered_;
};

}  // namespace postingd
