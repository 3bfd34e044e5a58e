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

// Divides `work` as `route` says, and fills in its results. Each device gets memory of its own, in
// which its stretches lie end to end: one transfer then brings them all, and a device that hangs
// can spoil nothing of the others'. A device whose share is too small, or has no memory, loses it
// to the CPU. No share is empty.
std::vector<Share> DivideIntoShares(const Route& route, Decoding& work);

}  // namespace postingd
