#pragma once

#include "common/input/input.h"

namespace postingd {

// Unpacks gzip data. This is zlib's work because libarchive does not check gzip's checksum.
Input Gunzip(Input packed);

}  // namespace postingd
