#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "kernels/tile.h"

namespace postingd {

// These numbers appear in files and on the wire: never change or reuse one. On the wire, 0 and 255
// are reserved for kPlainPiece and kTileRun.
enum class CodecId : uint8_t {
  kPfor = 1,
  kEf = 2,
  kAuto = 3,
  kBp128 = 4,
  kFor = 5,
  kQmx = 6,
  kVbyte = 7,
  kGroupVarint = 8,
  kVarintG8iu = 9,
  kV5bits = 10,
  kSimple9 = 11,
  kSimple16 = 12,
  kSimple4b = 13,
  kSimple8b = 14,
  kVse = 15,
  kModified9 = 16,
  kGamma = 17,
  kDelta = 18,
  kGolomb = 19,
  kRice = 20,
};

using Bytes = std::vector<uint8_t>;

// A setting of an encoder. Decoders never need it.
struct CodecParameter {
  std::string_view name;  // Empty if the codec has none.
  double default_value = 0;
  double min = 0;
  double max = 0;
};

// Encodes and decodes one tile. Every function is safe to call from many threads.
struct Codec {
  CodecId id;
  std::string_view name;

  // The maximum number of docIDs in a tile, a power of two. Raising it is safe; lowering it breaks
  // old files.
  uint32_t tile_size;

  // Appends the tile for `doc_ids` to `out`. `doc_ids` must not be empty, and must start at `base`
  // or above. Returns false if the codec cannot represent them.
  bool (*encode)(std::span<const DocId> doc_ids, DocId base, double parameter, Bytes& out);

  // The reference decoder. It is safe on any bytes: it reads only the tile, and writes at most
  // `tile.count` docIDs. Sums of gaps may wrap around, so the caller must check that the docIDs
  // increase.
  Fault (*decode)(const Tile& tile, DocId* out);

  // Optional. Returns exactly the faults that `decode` would, without decoding the tile.
  Fault (*check)(const Tile& tile) = nullptr;

  CodecParameter parameter = {};
};

}  // namespace postingd
