// Byte gaps: eight bits of lengths select the lookup that brings four gaps into their lanes.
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

inline constexpr auto kGapBytes = MakeTable<256>([](uint32_t lengths) -> uint8_t {
  return (lengths & 3) + (lengths >> 2 & 3) + (lengths >> 4 & 3) + (lengths >> 6);
});

// Most lists end within the first turn, so it has no branch that depends on their length.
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

POSTINGD_INLINE bool IsWholeInByteGaps(const DecodeJob& job, std::span<DocId> out) {
  const StoredList& list = job.list;
  return list.codec == CodecId::kAuto && job.count() == list.count &&
         (list.count - 1) >> list.tile_shift == 0 && FormOf(list.data[0]) == Form::kByteGaps &&
         job.out_offset + list.count + kOutputSlack <= out.size();
}

inline size_t DecodeShortLists(std::span<const DecodeJob> jobs, std::span<DocId> out) {
  const DecodeJob* job = jobs.data();
  for (; job != jobs.data() + jobs.size() && IsWholeInByteGaps(*job, out); ++job) {
    DecodeByteGapsTile({job->list.data, job->list.size, job->end, 0}, out.data() + job->out_offset);
  }
  return job - jobs.data();
}

}  // namespace postingd::vec128
