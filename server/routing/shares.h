#pragma once

#include <vector>

#include "server/routing/route.h"

namespace postingd {

// One backend's part of a step.
struct Share {
  const Route::DeviceOption* option = nullptr;  // Null for the CPU.
  std::vector<DecodeJob> jobs;
  uint64_t doc_ids = 0;
  std::span<DocId> out;
  std::shared_ptr<DocId> memory;  // Null for the CPU, which writes to the step's own `out`.
};

// Divides `work` among the backends as `route` says, and fills in `work.ran` and `work.stretches`.
// Each device gets memory of its own, in which its stretches lie end to end. One transfer then
// brings back all of a device's stretches, and a device that hangs cannot corrupt another backend's
// output. The CPU takes over a device's share if the share is too small or no memory can be
// allocated for it. No returned share is empty.
std::vector<Share> DivideIntoShares(const Route& route, DecodeWork& work);

}  // namespace postingd
