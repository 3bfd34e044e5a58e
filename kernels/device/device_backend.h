#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "kernels/backend.h"
#include "kernels/device/dispatcher.h"
#include "kernels/device/placement.h"

namespace postingd {

// The lists of one index on one device. It holds none until Fill, and gives the memory back when it
// goes. The lists must have been verified. Safe to call from many threads.
class DeviceBackend final : public Backend {
 public:
  // What is on the device at one moment. Later ones only add to it.
  class Holdings {
   public:
    // Empty if the job's list is not here.
    std::optional<DeviceJob> Place(const DecodeJob& job) const;

    uint64_t lists = 0, doc_ids = 0, bytes = 0;
    StoredList longest = {};
    bool filled = false;         // Fill has run.
    bool short_of_room = false;  // With more room, Fill would add lists.

   private:
    friend DeviceBackend;

    struct Held {
      Extent extent;
      std::shared_ptr<DeviceBuffer> buffer;
    };

    std::vector<Held> held_;  // By address on the host.
  };

  // `block_threads` must be within the device's limits.
  DeviceBackend(Dispatcher& dispatcher, ListTable lists, uint32_t block_threads);
  ~DeviceBackend() override;

  // Starts the device, and uploads the longest of the missing lists that there is room for. Lack of
  // room is no error, and any other sets the device aside.
  absl::Status Fill();

  std::shared_ptr<const Holdings> holdings() const;

  bool Supports(const StoredList& list) const override;

  // A job that it does not support is an error that says why.
  absl::Status Decode(std::span<const DecodeJob> jobs, std::span<DocId> out) override {
    return Decode(jobs, out, block_threads_);
  }
  absl::Status Decode(std::span<const DecodeJob> jobs, std::span<DocId> out,
                      uint32_t block_threads);

 private:
  // Adds all the lists to `holdings`, or none.
  absl::Status Upload(const std::vector<uint32_t>& chosen, Holdings& holdings) const;

  Dispatcher& dispatcher_;
  const ListTable lists_;
  const uint32_t block_threads_;
  const uint32_t buffer_size_;  // The most bytes of lists in a buffer.
  mutable std::mutex mutex_;
  std::shared_ptr<const Holdings> holdings_ = std::make_shared<Holdings>();
};

}  // namespace postingd
