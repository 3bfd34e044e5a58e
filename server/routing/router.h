#pragma once

#include <memory>
#include <vector>

#include "index/file/index.h"
#include "server/routing/route.h"

namespace postingd {

// Chooses the backends for one index's decoding work, and submits the work to them. Safe to call
// from many threads. A router may be created or destroyed while other routers work.
class Router : public std::enable_shared_from_this<Router> {
 public:
  // The facts that the choice of a route depends on, besides the lengths of the lists.
  struct RoutingInputs {
    v1::Backend wanted = v1::BACKEND_AUTO;
    uint32_t block_threads = 0;
    uint64_t max_doc_ids = UINT32_MAX;  // An upper bound on the docIDs in the step.
    bool streamed = false;  // True if an earlier step of the reply is being sent meanwhile.
    std::function<bool()> cores_are_busy = [] { return false; };
  };

  using Done = std::function<void(absl::Status)>;

  // Returns a router for `index`, after uploading the index to the devices and calibrating them. A
  // device that fails is not used.
  static std::shared_ptr<Router> Create(std::shared_ptr<const Index> index, BackendSet& backends);

  // Frees the index's device memory for the indexes that lacked room, such as the index that
  // replaces this one.
  ~Router();

  // Returns an error, with the cause, if backend `wanted` is unavailable or does not support
  // `block_threads`.
  absl::Status Check(v1::Backend wanted, uint32_t block_threads) const;

  // Returns the route for one step of a reply. `inputs.wanted` must have passed Check.
  Route Choose(const RoutingInputs& inputs) const;

  // Decodes `work` on the backends that `route` chooses, and calls `done` once. If the work is
  // small and only the CPU takes part, `done` runs before Decode returns. Otherwise `done` runs on
  // a worker. `done` must keep `work` and the router alive.
  void Decode(const Route& route, DecodeWork& work, Done done);

  // Adds this index's share to each device in `response`.
  void Describe(v1::DescribeResponse& response) const;

 private:
  // A threshold from a flag is obeyed unless the device's share of a step has fewer docIDs than
  // both the threshold and this constant.
  static constexpr uint64_t kMaxTinyShareDocIds = 512;

  struct Device {
    NamedBackend named;
    // `held` and `thresholds` are guarded by `mutex_`.
    std::shared_ptr<const ResidentLists> held = nullptr;
    Thresholds thresholds = {};
  };

  Router(std::shared_ptr<const Index> index, BackendSet& backends);

  // Returns the device with `id`, or null if `id` is not a device.
  const Device* Find(v1::Backend id) const;

  // Uploads the lists that are missing from the eager devices, from device `also`, and from any
  // device that lacked room before. Then updates the thresholds.
  void Load(v1::Backend also = v1::BACKEND_AUTO);
  void CalibrateDevices();

  void DecodeOnCpu(DecodeWork& work, Done done);
  void DecodeInShares(const Route& route, DecodeWork& work, Done done);

  const std::shared_ptr<const Index> index_;
  BackendSet& backends_;
  std::shared_ptr<void> registration_;
  std::shared_ptr<const ResidentLists> on_cpu_;
  std::vector<Device> devices_;
  // Under `auto`, a step with fewer docIDs than this never goes to a device.
  std::atomic<uint64_t> min_device_doc_ids_ = kNever;
  std::mutex loading_;
  mutable std::mutex mutex_;
};

}  // namespace postingd
