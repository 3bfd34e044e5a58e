// What the host tells a kernel. OpenCL C reads this file too: see block_steps.h.
#pragma once

#include <cstdint>

namespace postingd {

enum DeviceLimits {
  kDeviceTileDocIds = 256,  // The largest tile that the kernels decode.
  kDevicePadding = 8,       // They may read this many bytes past a tile.
};

enum TileDecoderId { kFormsDecoder, kBp128Decoder, kModified9Decoder, kRiceDecoder };

// One tile of a launch. One block of threads decodes it.
struct DeviceTile {
  uint32_t offset;      // Of its bytes, in the launch's buffer.
  uint32_t out_offset;  // Of its docIDs, in the launch's output.
  uint32_t base;
  uint16_t size;
  uint8_t count_less_one;
  uint8_t decoder;  // A TileDecoderId.
};

}  // namespace postingd
