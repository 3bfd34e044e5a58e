#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "kernels/device/device.h"
#include "kernels/device/placement.h"
#include "kernels/device/watchdog.h"

namespace postingd {

// The lists of one index that are in a device's memory.
class DeviceLists final : public ResidentLists {
 public:
  // The device that lists are uploaded to, and the objects that an upload uses.
  struct Destination {
    std::shared_ptr<Device> device;
    std::shared_ptr<Watchdog> watchdog;
    std::shared_ptr<BackendCounters> counters;
    uint64_t room;  // The bytes of device memory that the upload may take.
  };

  // The location of a list in device memory.
  struct Place {
    const DeviceBuffer* buffer;
    uint32_t offset;
  };

  // Uploads the lists of `table` that are not yet on the device, longest first, as far as there is
  // room. Lack of room is not an error.
  absl::Status Fill(const ListTable& table, const Destination& to);

  // Returns the location of `list`, or nullopt if it is not on the device.
  std::optional<Place> Find(const StoredList& list) const;

  bool Holds(const StoredList& list) const override { return Find(list).has_value(); }

  // Returns the error for a list that is not on the device: either its codec has no kernel, or
  // there was no room for it.
  static absl::Status WhyNotResident(const StoredList& list);

 private:
  struct Held {
    Extent extent;
    std::shared_ptr<DeviceBuffer> buffer;
  };

  // Uploads all the `chosen` lists or, on an error, none.
  absl::Status Upload(const ListTable& table, const std::vector<uint32_t>& chosen,
                      const Destination& to);

  std::vector<Held> held_;  // Sorted by the extents' addresses on the host.
};

}  // namespace postingd
