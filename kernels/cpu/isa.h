#pragma once

#include <span>
#include <string_view>

#include "kernels/codec.h"
#include "kernels/cpu/query_kernels.h"
#include "kernels/decode_job.h"

namespace postingd {

// Decodes a verified tile into its docIDs or its frequencies. It may read kInputPadding bytes past
// the tile, and write kOutputSlack values past the output.
using TileDecoder = void (*)(const Tile& tile, DocId* out);

// Checks a tile of pfor, ef or auto, and decodes it with `decode`. The tile must be followed by
// kInputPadding readable bytes, and its count must be valid for the codec. Returns false if the
// tile is malformed or its docIDs do not increase.
using CheckedDecoder = bool (*)(CodecId codec, TileDecoder decode, const Tile& tile, DocId* out);

// Writes the values that are in both of the increasing arrays `a` and `b`, and returns their
// number. `out` needs room for all of `a`, and may overlap `a` if it starts at or before `a`.
using Intersector = size_t (*)(std::span<const DocId> a, std::span<const DocId> b, DocId* out);

// Runs the leading `jobs`, and returns how many it ran. It runs a job only if all of these hold:
//  - The job is a whole list of the codec "auto", with a tile size of kFormTileSize.
//  - The list is stored in the byte gaps form, which that codec uses for the shortest lists.
//  - `out` has kOutputSlack spare values after the job's.
using ShortListDecoder = size_t (*)(std::span<const DecodeJob> jobs, std::span<DocId> out);

// Decodes tiles `first` up to, and not including, `end` of a verified list of the codec "auto".
// Tile `first` goes to the front of `out`. Each tile must have kFormTileSize docIDs, and must not
// be the list's last. It may write kOutputSlack values past the output.
using FullTilesDecoder = void (*)(const StoredList& list, uint32_t first, uint32_t end, DocId* out);

// The kernels for one instruction set.
struct Isa {
  std::string_view name;

  // Returns true if this processor can run the kernels.
  bool (*supported)();

  // Returns the tuned decoder for `codec`, or null if this instruction set has none and the
  // reference decoder must be used.
  TileDecoder (*decoder)(CodecId codec);

  Intersector intersect;

  // `check_frequencies` is CheckFrequencyTile compiled for this instruction set, and
  // `decode_frequencies` decodes a tile that has passed it.
  TileDecoder decode_frequencies;
  Fault (*check_frequencies)(Tile& tile);

  // Optional. Decodes many short lists in one call. For most lists, a separate call would cost more
  // than the decoding.
  ShortListDecoder short_lists = nullptr;

  // Optional. Decodes many tiles in one call, with loops of fixed length.
  FullTilesDecoder full_tiles = nullptr;

  // Optional. If it is null, the codecs' own checks are used, which cost as much as decoding.
  CheckedDecoder checked_decoder = nullptr;

  const QueryKernels* query = &kPortableQueryKernels;
};

// The portable Intersector.
size_t IntersectScalar(std::span<const DocId> a, std::span<const DocId> b, DocId* out);

// Returns the instruction sets in this build, slowest first. The first is `scalar`, which runs on
// any processor.
std::span<const Isa* const> AllIsas();

}  // namespace postingd
