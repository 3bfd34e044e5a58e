#pragma once

#include <future>
#include <memory>
#include <span>
#include <vector>

#include "index/index.h"
#include "server/routing/device_route.h"
#include "server/routing/processors.h"

namespace postingd {

// Sends the work for one index to the backends. Safe to call from many threads, and to make and
// destroy while other routers work. The index and the processors must outlive it.
class Router {
 public:
  // Uploads the index to the devices and calibrates them. A device that fails is set aside.
  Router(const Index& index, Processors& processors);

  // Its device memory goes to the indexes that lacked room, such as the one that replaces it.
  ~Router();

  const Index& index() const { return index_; }

  // An error, with the cause, if `wanted` can take no work.
  absl::Status CheckAvailable(v1::Backend wanted) const;

  // Whether Decode is sure to finish this many docIDs at once, without waiting for anything.
  bool IsQuick(v1::Backend wanted, uint64_t doc_ids) const;

  // Writes each job's docIDs at its offset in `out`, and to `ran` the backend that decoded it.
  // Offsets must increase. Whatever lies between the jobs in `out` may be spoiled. `block_threads`
  // is for a device that `wanted` names; 0 means its usual number.
  absl::Status Decode(v1::Backend wanted, std::span<const DecodeJob> jobs, std::span<DocId> out,
                      std::span<v1::Backend> ran, uint32_t block_threads = 0);

 private:
  friend Processors;

  // Null if `backend` has no device.
  DeviceRoute* RouteTo(v1::Backend backend) const;

  void Describe(v1::Backend device, v1::DeviceShare& share) const;

  // Calls TakeRoom on another thread. Needs the processors' mutex.
  void TakeRoomSoon();

  // Uploads what is wanted and missing, and brings the thresholds up to date.
  void TakeRoom();
  void CalibrateRoutes();

  void DecodeOnCpu(std::span<const DecodeJob> jobs, std::span<DocId> out);
  void DecodeSplit(std::span<const DecodeJob> jobs, std::span<DocId> out,
                   std::span<v1::Backend> ran);

  // Runs the jobs that `ran` gives to `backend`, and spoils none of the others' docIDs.
  void DecodeShareOnCpu(v1::Backend backend, std::span<const DecodeJob> jobs, std::span<DocId> out,
                        std::span<v1::Backend> ran);

  const Index& index_;
  Processors& processors_;
  std::vector<std::unique_ptr<DeviceRoute>> routes_;
  // `auto` gives no device a message of fewer docIDs.
  std::atomic<uint64_t> fewest_for_a_device_ = kNever;
  std::mutex setup_mutex_;  // Held by TakeRoom.
  std::future<void> taking_room_;
};

}  // namespace postingd
