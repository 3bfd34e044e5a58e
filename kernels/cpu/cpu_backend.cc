#include "kernels/cpu/cpu_backend.h"

#include <algorithm>
#include <chrono>
#include <vector>

namespace postingd {
namespace {

// Either takes about a time slice.
constexpr size_t kDocIdsPerPart = kMinParallelDocIds / 2, kJobsPerPart = 8192;

}  // namespace

CpuBackend::CpuBackend(const ListDecoder& decoder, WorkerPool& workers, BackendCounters& counters)
    : decoder_(decoder),
      workers_(workers),
      counters_(counters),
      info_{.name = std::string(decoder.isa().name)} {}

absl::StatusOr<std::shared_ptr<const ResidentLists>> CpuBackend::Load(
    const ListTable& /*lists*/, const ResidentLists* /*held*/) {
  struct Everything final : ResidentLists {
    bool Holds(const StoredList& /*list*/) const override { return true; }
  };
  return std::make_shared<Everything>();
}

void CpuBackend::Submit(DecodeTask task) {
  const bool large =
      task.jobs.size() > kJobsPerPart ||
      (task.out.size() >= kMinParallelDocIds && CountDocIds(task.jobs) >= kMinParallelDocIds);
  if (!large || workers_.IsCurrentThreadInPool()) return Run(task, large);
  workers_.Post([this, task = std::move(task)] { Run(task, /*in_parts=*/true); });
}

void CpuBackend::Run(const DecodeTask& task, bool in_parts) {
  if (task.cancelled != nullptr && *task.cancelled) return task.done(absl::CancelledError());
  const auto clock = [] { return std::chrono::steady_clock::now() - TimeSpentYielding(); };
  const auto start = clock();
  if (in_parts) {
    DecodeInParts(task.jobs, task.out);
  } else {
    decoder_.Decode(task.jobs, task.out);
  }
  counters_.kernel_nanoseconds += std::chrono::nanoseconds(clock() - start).count();
  task.done(absl::OkStatus());
}

// A part is a stretch of `out`, and takes its share of each job that overlaps it.
void CpuBackend::DecodeInParts(std::span<const DecodeJob> jobs, std::span<DocId> out) {
  const size_t start = jobs.front().out_offset;
  const size_t length = jobs.back().out_offset + jobs.back().count() - start;
  const size_t parts = std::max(length / kDocIdsPerPart, jobs.size() / kJobsPerPart) + 1;
  workers_.RunParts(parts, [&](size_t part) {
    const size_t from = start + length * part / parts, to = start + length * (part + 1) / parts;
    const auto first = std::ranges::partition_point(
        jobs, [&](const DecodeJob& job) { return job.out_offset + job.count() <= from; });
    std::vector<DecodeJob> shares;
    for (auto job = first; job != jobs.end() && job->out_offset < to; ++job) {
      if (job->count() == 0) continue;
      const size_t offset = std::max(job->out_offset, from);
      const size_t count = std::min(job->out_offset + job->count(), to) - offset;
      const auto begin = static_cast<uint32_t>(job->begin + (offset - job->out_offset));
      shares.push_back({job->list, begin, static_cast<uint32_t>(begin + count), offset});
    }
    decoder_.Decode(shares, out.first(to));
  });
}

}  // namespace postingd
