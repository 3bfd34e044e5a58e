// Decodes byte gaps. Four two-bit lengths select the byte lookup that brings four gaps into their
// lanes.
#pragma once

#include "kernels/cpu/vec128/prefix_sum.h"

namespace postingd::vec128 {

inline constexpr auto kGapLookups = MakeTable<256>([](uint32_t lengths) {
  Lanes<uint8_t> indexes = {};
  for (uint32_t byte = 0, next = 0; byte < 16; ++byte) {
    indexes[byte] = byte % 4 < (lengths >> byte / 4 * 2 & 3) ? next++ : kZeroByte;
  }
  return indexes;
});

// For each four lengths, holds the total bytes of their gaps.
inline constexpr auto kGapBytes = MakeTable<256>([](uint32_t lengths) -> uint8_t {
  return (lengths & 3) + (lengths >> 2 & 3) + (lengths >> 4 & 3) + (lengths >> 6);
});

// Decodes a byte gaps tile. Most lists end within the first iteration, which has no branch that
// depends on their length.
POSTINGD_INLINE void DecodeByteGapsTile(const Tile& tile, DocId* out) {
  const uint8_t* control = tile.data;
  const uint8_t* gaps = control + ByteGapsControlSize(tile.count);
  PrefixSum sum(tile.base, out);
  int left = tile.count;
  do {
    const uint32_t lengths = Load<uint32_t>(control) >> 2;
    for (const uint8_t four : {static_cast<uint8_t>(lengths), static_cast<uint8_t>(lengths >> 8)}) {
      sum.Put(As<U32x4>(Lookup(Load<U8x16>(gaps), Load<U8x16>(&kGapLookups[four]))));
      gaps += kGapBytes[four];
    }
    control += 2;
    left -= 8;
  } while (left > 0);
}

// Implements a ShortListDecoder, given a `decode` function for byte gaps tiles. The tests on each
// job take a quarter of a list's time, so lists with a tile size other than kFormTileSize are left
// to the caller.
template <typename Decode>
POSTINGD_INLINE size_t ForEachShortList(std::span<const DecodeJob> jobs, std::span<DocId> out,
                                        Decode decode) {
  if (out.size() < kOutputSlack) return 0;
  const size_t room = out.size() - kOutputSlack;
  const DecodeJob* job = jobs.data();
  for (const DecodeJob* const end = job + jobs.size(); job != end; ++job) {
    const StoredList& list = job->list;
    const size_t count = list.count;
    // A long array of jobs does not fit in the caches, and the jobs' lists are usually in memory
    // order.
    Prefetch<1>(job, 2048);
    Prefetch<1>(list.data, 512);
    if (list.codec != CodecId::kAuto || list.tile_shift != std::countr_zero(kFormTileSize)) break;
    if (job->count() != count || job->out_offset + count > room) break;
    if (count - 1 >= kFormTileSize || FormOf(list.data[0]) != Form::kByteGaps) break;
    decode({list.data, list.size, list.count, 0}, out.data() + job->out_offset);
  }
  return job - jobs.data();
}

inline size_t DecodeShortLists(std::span<const DecodeJob> jobs, std::span<DocId> out) {
  return ForEachShortList(jobs, out, DecodeByteGapsTile);
}

}  // namespace postingd::vec128
