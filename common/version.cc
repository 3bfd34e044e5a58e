#include "common/version.h"

namespace postingd {

const char* Version() { return POSTINGD_VERSION; }

}  // namespace postingd
