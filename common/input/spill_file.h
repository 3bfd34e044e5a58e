#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "common/input/input.h"
#include "common/runtime/descriptor.h"

namespace postingd {

// A temporary file without a name, made when it is first written. Its errors are ABORTED, which
// tells them from faults of the input.
class SpillFile {
 public:
  // An empty `dir` means the system's temporary folder. `content` is for messages, as in "rows".
  SpillFile(const std::string& dir, std::string_view content);

  absl::Status Append(std::string_view bytes);
  uint64_t size() const { return size_; }

  // The bytes from `begin` up to `end`. The result may outlive this object.
  Input Read(uint64_t begin, uint64_t end) const;

 private:
  std::string dir_;
  std::string action_;
  std::shared_ptr<Descriptor> file_ = std::make_shared<Descriptor>();
  uint64_t size_ = 0;
};

}  // namespace postingd
