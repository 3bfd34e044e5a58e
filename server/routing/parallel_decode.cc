#include "server/routing/parallel_decode.h"

#include <algorithm>
#include <vector>

namespace postingd {

void DecodeInParallel(const ListDecoder& decoder, WorkerPool& workers,
                      std::span<const DecodeJob> jobs, std::span<DocId> out) {
  if (jobs.empty()) return;
  const size_t start = jobs.front().out_offset;
  const size_t length = jobs.back().out_offset + jobs.back().count() - start;
  if (length < kLeastParallelDocIds || workers.size() < 2) return decoder.Decode(jobs, out);

  // A part is a stretch of `out`, and takes its share of each job that overlaps it.
  constexpr size_t kPartSize = kLeastParallelDocIds / 2;
  workers.RunParts((length + kPartSize - 1) / kPartSize, [&](size_t part) {
    const size_t from = start + part * kPartSize;
    const size_t to = std::min(from + kPartSize, start + length);
    const auto first = std::ranges::partition_point(
        jobs, [&](const DecodeJob& job) { return job.out_offset + job.count() <= from; });
    std::vector<DecodeJob> shares;
    for (auto job = first; job != jobs.end() && job->out_offset < to; ++job) {
      const size_t offset = std::max(job->out_offset, from);
      const size_t count = std::min(job->out_offset + job->count(), to) - offset;
      const auto begin = static_cast<uint32_t>(job->begin + (offset - job->out_offset));
      shares.push_back({job->list, begin, static_cast<uint32_t>(begin + count), offset});
    }
    decoder.Decode(shares, out.first(to));
  });
}

}  // namespace postingd
