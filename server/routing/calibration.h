// Finds the list lengths from which a device is worth using.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "common/runtime/worker_pool.h"
#include "kernels/backend.h"
#include "server/routing/backend_settings.h"

namespace postingd {

// What it takes a backend to put some docIDs into a reply, in seconds. Infinite if it cannot.
struct Timing {
  double delay;
  double host;  // On the host's cores, all together.
};

using DecodeTimer = std::function<Timing(uint32_t doc_ids)>;

// The shortest lists that a device gets. A list belongs to the device with the highest threshold
// that it reaches.
struct Thresholds {
  uint64_t idle = kNever;  // From here it shortens a call.
  uint64_t busy = kNever;  // From here it does that, or frees cores without holding the call up.
  uint64_t streamed = kNever;  // The same, against a CPU that decodes a message at a time.
};

// Times powers of two up to `longest`. A device has a threshold only if, from there up to the next
// device's or to the longest list, it was the best and clearly beat the CPU.
std::vector<Thresholds> Calibrate(uint32_t longest, const DecodeTimer& cpu,
                                  const DecodeTimer& streaming_cpu,
                                  const std::vector<DecodeTimer>& devices);

// Times `backend` on the first `doc_ids` of a list that it holds, in tasks of `task_doc_ids`, one
// after another. A device's answer goes by way of a worker, as it does for a call.
Timing TimeDecoding(Backend& backend, const std::shared_ptr<const ResidentLists>& held,
                    const StoredList& list, uint32_t doc_ids, uint32_t task_doc_ids,
                    WorkerPool& workers);

}  // namespace postingd
