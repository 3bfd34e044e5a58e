#pragma once

#include <string>
#include <vector>

namespace postingd {

struct BackendSettings {
  std::vector<std::string> backends;  // Empty means every one that works.
};

}  // namespace postingd
