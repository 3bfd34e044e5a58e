#pragma once

#include <span>
#include <string_view>

#include "kernels/codec.h"
#include "kernels/cpu/query_kernels.h"
#include "kernels/decode_job.h"

namespace postingd {

// Decodes a verified tile. May use kInputPadding and kOutputSlack.
using TileDecoder = void (*)(const Tile& tile, DocId* out);

// Checks a padded tile of pfor, ef or auto that has a possible count, and decodes it with `decode`.
// False if anything is wrong with it or with the order of its docIDs.
using CheckedDecoder = bool (*)(CodecId codec, TileDecoder decode, const Tile& tile, DocId* out);

// Writes the values that both increasing arrays hold, and returns how many. `out` needs room for
// all of `a`, and may be `a`'s own memory or start before it.
using Intersector = size_t (*)(std::span<const DocId> a, std::span<const DocId> b, DocId* out);

// Runs jobs from the front for as long as each is a whole list of `auto` in byte gaps, with the
// usual tile size and kOutputSlack to spare in `out`. Returns how many it ran.
using ShortListDecoder = size_t (*)(std::span<const DecodeJob> jobs, std::span<DocId> out);

// Decodes tiles `first` up to `end` of a verified list of `auto`, each of which has kFormTileSize
// docIDs and another tile after it. May use kOutputSlack.
using FullTilesDecoder = void (*)(const StoredList& list, uint32_t first, uint32_t end, DocId* out);

// The kernels for one instruction set.
struct Isa {
  std::string_view name;

  // Whether this processor can run them.
  bool (*supported)();

  // Null for a codec that has only its reference decoder here.
  TileDecoder (*decoder)(CodecId codec);

  Intersector intersect;

  // For tiles of frequencies: a decoder of measured tiles, and MeasureFrequencyTile.
  TileDecoder decode_frequencies;
  Fault (*measure_frequencies)(Tile& tile);

  // Optional. It spares most lists a call of their own, which costs more than decoding them.
  ShortListDecoder short_lists = nullptr;

  // Optional. It spares most tiles a call, and lets their loops have fixed lengths.
  FullTilesDecoder full_tiles = nullptr;

  // Optional. Without it the codecs' own checks run, which cost as much as decoding.
  CheckedDecoder checked = nullptr;

  const QueryKernels* query = &kPortableQueryKernels;
};

// The portable Intersector.
size_t IntersectScalar(std::span<const DocId> a, std::span<const DocId> b, DocId* out);

// Those in this build, slowest first. The first is `scalar`, which runs anywhere.
std::span<const Isa* const> AllIsas();

}  // namespace postingd
