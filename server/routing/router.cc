#include "server/routing/router.h"

#include <algorithm>

#include "common/status.h"
#include "server/routing/parallel_decode.h"

namespace postingd {

void Processors::Describe(v1::DescribeResponse& response) const {
  v1::BackendInfo& cpu = *response.add_backends();
  cpu.set_backend(v1::BACKEND_CPU);
  cpu.set_available(true);
  cpu.set_device(std::string(decoder_.isa().name));
}

absl::Status Router::CheckAvailable(v1::Backend wanted) const {
  if (wanted == v1::BACKEND_AUTO || wanted == v1::BACKEND_CPU) return absl::OkStatus();
  return Error(absl::StatusCode::kFailedPrecondition, "that backend is not in this build");
}

bool Router::IsQuick(v1::Backend /*wanted*/, uint64_t doc_ids) const {
  return doc_ids < kLeastParallelDocIds;
}

absl::Status Router::Decode(v1::Backend /*wanted*/, std::span<const DecodeJob> jobs,
                            std::span<DocId> out, std::span<v1::Backend> ran) {
  DecodeInParallel(processors_.decoder(), processors_.workers(), jobs, out);
  std::ranges::fill(ran, v1::BACKEND_CPU);
  return absl::OkStatus();
}

}  // namespace postingd
