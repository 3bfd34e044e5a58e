#pragma once

namespace postingd {

// Returns the version of this release, such as "0.1.0".
const char* Version();

}  // namespace postingd
