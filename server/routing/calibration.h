// Finds the minimum list lengths at which each device is worth using.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "common/runtime/worker_pool.h"
#include "kernels/backend.h"
#include "server/routing/backend_settings.h"

namespace postingd {

// The seconds that a backend takes to put some docIDs into a reply. The times are infinite if the
// backend cannot decode the docIDs.
struct Timing {
  double delay;  // The elapsed time.
  double host;   // The CPU time, summed over the host's cores.
};

// A function that times one backend as it decodes `doc_ids` docIDs.
using DecodeTimer = std::function<Timing(uint32_t doc_ids)>;

// The minimum lengths of the lists that a device gets. If a list is long enough for several
// devices, the device with the highest threshold gets it.
struct Thresholds {
  // From this length, the device makes a call faster.
  uint64_t idle = kNever;
  // From this length, the device makes a call faster, or frees cores without delaying the call
  // much.
  uint64_t busy = kNever;
  // Like `busy`, but measured against a CPU that decodes one stream message at a time.
  uint64_t streamed = kNever;
};

// Returns the thresholds of each of `devices`, by timing lengths that are powers of two up to
// `longest`. A device gets a threshold only if it was the best device, and clearly beat the CPU, at
// every length from that threshold up to the next device's threshold or the longest list.
std::vector<Thresholds> Calibrate(uint32_t longest, const DecodeTimer& cpu,
                                  const DecodeTimer& streaming_cpu,
                                  const std::vector<DecodeTimer>& devices);

// Times `backend` on the first `doc_ids` docIDs of `list`, which the backend must hold. The work
// runs as tasks of `task_doc_ids` docIDs, one after another. A device's result passes through a
// worker, as it does for a call.
Timing TimeDecoding(Backend& backend, const std::shared_ptr<const ResidentLists>& held,
                    const StoredList& list, uint32_t doc_ids, uint32_t task_doc_ids,
                    WorkerPool& workers);

}  // namespace postingd
