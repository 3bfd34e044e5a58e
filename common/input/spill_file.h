#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "common/input/input.h"
#include "common/runtime/descriptor.h"

namespace postingd {

// An unnamed temporary file, created on the first write. Its errors have the code ABORTED, which
// distinguishes them from faults in the input.
class SpillFile {
 public:
  // An empty `dir` means the system's temporary folder. `content` names the data in error messages,
  // for example "rows".
  SpillFile(const std::string& dir, std::string_view content);

  absl::Status Append(std::string_view bytes);
  uint64_t size() const { return size_; }

  // Returns an Input that reads the bytes in [begin, end). The result may outlive this object.
  Input Read(uint64_t begin, uint64_t end) const;

 private:
  std::string dir_;
  std::string action_;
  std::shared_ptr<Descriptor> file_ = std::make_shared<Descriptor>();
  uint64_t size_ = 0;
};

}  // namespace postingd
