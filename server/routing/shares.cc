#include "server/routing/shares.h"

#include <algorithm>

namespace postingd {
namespace {

// The jobs of one backend that are neighbours, with the gaps before them.
struct Run {
  const Route::DeviceOption* option;
  size_t end_job;
  size_t begin, end;  // In the step's `out`.
};

// An empty job joins the run after it.
std::vector<Run> FindRuns(const Route& route, const DecodeWork& work) {
  std::vector<Run> runs;
  for (size_t i = 0; i < work.jobs.size(); ++i) {
    const DecodeJob& job = work.jobs[i];
    if (job.count() == 0) continue;
    const Route::DeviceOption* option =
        route.named ? route.options.data() : route.OptionFor(job.list);
    if (runs.empty() || runs.back().option != option) {
      runs.push_back({.option = option, .begin = runs.empty() ? 0 : runs.back().end});
    }
    runs.back().end_job = i + 1;
    runs.back().end = job.out_offset + job.count();
  }
  if (!runs.empty()) runs.back().end = work.out.size();
  return runs;
}

std::span<const DecodeJob> JobsOf(const Run& run, const std::vector<Run>& runs,
                                  const DecodeWork& work) {
  const size_t first = &run == runs.data() ? 0 : (&run)[-1].end_job;
  return std::span(work.jobs).subspan(first, run.end_job - first);
}

// Empty if the device cannot have it.
Share ReserveShare(const Route::DeviceOption& option, const std::vector<Run>& runs,
                   const DecodeWork& work) {
  uint64_t doc_ids = 0, size = 0;
  for (const Run& run : runs) {
    if (run.option != &option) continue;
    doc_ids += CountDocIds(JobsOf(run, runs, work));
    size += run.end - run.begin;
  }
  if (doc_ids == 0 || doc_ids < option.min_doc_ids) return {};
  std::shared_ptr<DocId> memory = option.device->backend->Allocate(size, option.memory);
  if (!memory) return {};
  return {.option = &option, .out = {memory.get(), 0}, .memory = memory};
}

}  // namespace

std::vector<Share> DivideIntoShares(const Route& route, DecodeWork& work) {
  const std::vector<Run> runs = FindRuns(route, work);
  std::vector<Share> shares;
  for (const Route::DeviceOption& option : route.options) {
    if (Share share = ReserveShare(option, runs, work); share.memory) {
      shares.push_back(std::move(share));
    }
  }
  // Last, so that the devices are at work by the time that it starts.
  shares.push_back({.out = work.out});

  work.ran.assign(work.jobs.size(), route.named ? route.options[0].device->id : v1::BACKEND_CPU);
  work.stretches.clear();
  for (const Run& run : runs) {
    Share& share = *std::ranges::find(shares.begin(), shares.end() - 1, run.option, &Share::option);
    const size_t start = share.memory ? share.out.size() : run.begin;
    if (share.memory) share.out = {share.out.data(), start + run.end - run.begin};
    work.stretches.push_back({run.begin, share.out.data() + start, share.memory});
    for (const DecodeJob& job : JobsOf(run, runs, work)) {
      if (job.count() == 0) continue;
      share.jobs.push_back({job.list, job.begin, job.end, job.out_offset - run.begin + start});
      share.doc_ids += job.count();
      if (share.option != nullptr) work.ran[&job - work.jobs.data()] = share.option->device->id;
    }
  }
  if (runs.empty()) work.stretches.push_back({0, work.out.data(), nullptr});
  if (shares.back().jobs.empty()) shares.pop_back();
  return shares;
}

}  // namespace postingd
