// Byte gaps in 256-bit vectors, for many short lists in one call.
#pragma once

#include "kernels/cpu/avx2/lanes.h"
#include "kernels/cpu/vec128/byte_gaps.h"

namespace postingd::avx2 {

// Eight gaps. Advances both pointers.
POSTINGD_INLINE __m256i NextByteGaps(const uint8_t*& control, const uint8_t*& gaps) {
  const size_t lengths = Load<uint32_t>(control) >> 2;
  control += 2;
  const size_t low = lengths & 0xFF, high = lengths >> 8 & 0xFF;
  const uint8_t* middle = gaps + vec128::kGapBytes[low];
  const __m256i bytes = LoadHalves(gaps, middle);
  gaps = middle + vec128::kGapBytes[high];
  return _mm256_shuffle_epi8(bytes,
                             LoadHalves(&vec128::kGapLookups[low], &vec128::kGapLookups[high]));
}

// Most lists end within the first step. After it, a few spare steps cost less than a wrong guess
// at the length.
POSTINGD_INLINE void DecodeByteGapsTile(const Tile& tile, DocId* out) {
  const uint8_t* control = tile.data;
  const uint8_t* gaps = control + ByteGapsControlSize(tile.count);
  PrefixSum<uint32_t> sum(tile.base, out);
  sum.Put(NextByteGaps(control, gaps));
  for (int left = static_cast<int>(tile.count) - 8; left > 0; left -= 24) {
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) sum.Put(NextByteGaps(control, gaps));
  }
}

inline size_t DecodeShortLists(std::span<const DecodeJob> jobs, std::span<DocId> out) {
  const DecodeJob* job = jobs.data();
  for (; job != jobs.data() + jobs.size() && vec128::IsWholeInByteGaps(*job, out); ++job) {
    DecodeByteGapsTile({job->list.data, job->list.size, job->end, 0}, out.data() + job->out_offset);
  }
  return job - jobs.data();
}

}  // namespace postingd::avx2
