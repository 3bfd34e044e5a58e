#pragma once

#include <memory>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "server/routing/backend_set.h"

namespace postingd {

// Says which lists may go to which device, for one step of a reply. The CPU takes all other lists.
// A route must not outlive the router that chose it.
struct Route {
  // A device that the step may use, and the conditions for using it.
  struct DeviceOption {
    const NamedBackend* device;
    // The index's lists on the device. Null if a call names the device before the index has been
    // uploaded to it.
    std::shared_ptr<const ResidentLists> held;
    uint64_t min_list_length;  // The minimum length of a list that the device gets.
    uint64_t min_doc_ids;      // A smaller share of one step is not worth a launch.
    Backend::Memory memory;
  };

  // Returns the option whose device should decode `list`, or null if the CPU should decode it.
  const DeviceOption* OptionFor(const StoredList& list) const {
    for (const DeviceOption& option : options) {
      if (list.count >= option.min_list_length && option.held && option.held->Holds(list))
        return &option;
    }
    return nullptr;
  }

  absl::InlinedVector<DeviceOption, BackendSet::kDevices>
      options;  // Sorted by decreasing `min_list_length`.
  // True if the call named a device. That device is then the only option, and gets every list, with
  // no fallback to the CPU.
  bool named = false;
  uint32_t block_threads = 0;
};

// The jobs of one step of a reply, and the results of decoding them.
struct DecodeWork {
  // Says where one range of `out` was decoded to. The range runs from `offset` up to the next
  // stretch's offset.
  struct Stretch {
    size_t offset;
    DocId* doc_ids;  // The address where the range's docIDs really are.
    // The device's memory that holds the docIDs, or null if the docIDs are in `out`.
    std::shared_ptr<DocId> memory;
  };

  // The jobs, in increasing order of their offsets in `out`. Decoding may overwrite the gaps
  // between their outputs.
  std::vector<DecodeJob> jobs;
  std::span<DocId> out;
  const std::atomic<bool>* cancelled = nullptr;

  // A result: the backend that ran each job.
  std::vector<v1::Backend> ran;
  // A result: where the docIDs are. The first stretch has offset 0, and stretches meet only at the
  // end of a job's docIDs.
  absl::InlinedVector<Stretch, 1> stretches;
};

}  // namespace postingd
