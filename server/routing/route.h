#pragma once

#include <memory>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "server/routing/backend_set.h"

namespace postingd {

// Which lists would go to which device, for one step of a reply. The CPU takes the rest. It must
// not outlast the router that chose it.
struct Route {
  struct DeviceOption {
    const NamedBackend* device;
    // Null if a call names the device before it has the index.
    std::shared_ptr<const ResidentLists> held;
    uint64_t shortest_list;
    uint64_t min_doc_ids;  // A smaller share of one step is not worth a launch.
    Backend::Memory memory;
  };

  // Null if the list is the CPU's.
  const DeviceOption* OptionFor(const StoredList& list) const {
    for (const DeviceOption& option : options) {
      if (list.count >= option.shortest_list && option.held && option.held->Holds(list))
        return &option;
    }
    return nullptr;
  }

  absl::InlinedVector<DeviceOption, BackendSet::kDevices>
      options;  // The highest `shortest_list` first.
  // The call named the device of the one offer, which gets everything, with no fallback.
  bool named = false;
  uint32_t block_threads = 0;
};

// The decoding of one step of a reply.
struct Decoding {
  // The places in `out` from `offset` up to the next stretch's.
  struct Stretch {
    size_t offset;
    DocId* doc_ids;                 // Where they really are.
    std::shared_ptr<DocId> memory;  // A device's, that holds them. Null if they are in `out`.
  };

  // Their offsets in `out` increase. Whatever lies between them is spoiled.
  std::vector<DecodeJob> jobs;
  std::span<DocId> out;
  const std::atomic<bool>* cancelled = nullptr;

  // The results. A stretch ends where the docIDs of a job do, and the first has offset 0.
  std::vector<v1::Backend> ran;  // For each job.
  absl::InlinedVector<Stretch, 1> stretches;
};

}  // namespace postingd
