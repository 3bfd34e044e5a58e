#pragma once

#include "common/input/input.h"

namespace postingd {

// Returns the decompressed bytes of gzip data. This uses zlib, because libarchive does not verify
// gzip's checksum.
Input Gunzip(Input packed);

}  // namespace postingd
