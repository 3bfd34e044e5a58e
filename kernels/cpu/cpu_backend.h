#pragma once

#include "absl/status/statusor.h"
#include "kernels/backend.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd {

// The best instruction set that this processor has, or the one that POSTINGD_ISA names.
absl::StatusOr<const Isa*> ChooseIsa();

// Decodes on the calling thread. Unlike a device, it may spoil up to kOutputSlack docIDs of `out`
// after each job's own, so end `out` where other work's results begin.
class CpuBackend final : public Backend {
 public:
  explicit CpuBackend(const ListDecoder& decoder) : decoder_(decoder) {}

  bool Supports(const StoredList& /*list*/) const override { return true; }

  absl::Status Decode(std::span<const DecodeJob> jobs, std::span<DocId> out) override {
    decoder_.Decode(jobs, out);
    return absl::OkStatus();
  }

 private:
  const ListDecoder& decoder_;
};

}  // namespace postingd
