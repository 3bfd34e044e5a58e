#pragma once

#include "common/runtime/worker_pool.h"
#include "kernels/backend.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd {

// Fewer docIDs than this decode in about the time it takes to wake another thread.
inline constexpr uint64_t kMinParallelDocIds = 1 << 18;

// Decodes a small task on the calling thread, and shares a larger one among the workers.
class CpuBackend final : public Backend {
 public:
  // The three arguments must outlive the backend.
  CpuBackend(const ListDecoder& decoder, WorkerPool& workers, BackendCounters& counters);

  const DeviceInfo& info() const override { return info_; }
  absl::Status status() const override { return absl::OkStatus(); }
  bool hung() const override { return false; }

  // Copies nothing: the CPU reads lists in place, so every list is resident.
  absl::StatusOr<std::shared_ptr<const ResidentLists>> Load(const ListTable& lists,
                                                            const ResidentLists* held) override;

  std::shared_ptr<DocId> Allocate(size_t /*doc_ids*/, Memory /*kind*/) override { return nullptr; }
  uint64_t free_pinned_bytes() const override { return 0; }
  uint64_t backlog() const override { return 0; }

  void Submit(DecodeTask task) override;

 private:
  void Run(const DecodeTask& task, bool in_parts);
  void DecodeInParts(std::span<const DecodeJob> jobs, std::span<DocId> out);

  const ListDecoder& decoder_;
  WorkerPool& workers_;
  BackendCounters& counters_;
  const DeviceInfo info_;
};

}  // namespace postingd
