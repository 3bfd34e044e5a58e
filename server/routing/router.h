#pragma once

#include <memory>
#include <vector>

#include "index/file/index.h"
#include "server/routing/route.h"

namespace postingd {

// Chooses the backends for one index's work, and hands it to them. Safe to call from many threads,
// and to make and destroy while other routers work.
class Router : public std::enable_shared_from_this<Router> {
 public:
  // What a choice depends on, beside the lengths of the lists.
  struct RoutingInputs {
    v1::Backend wanted = v1::BACKEND_AUTO;
    uint32_t block_threads = 0;
    uint64_t max_doc_ids = UINT32_MAX;
    bool streamed = false;  // An earlier step of the reply is being sent meanwhile.
    std::function<bool()> cores_are_busy = [] { return false; };
  };

  using Done = std::function<void(absl::Status)>;

  // Uploads the index to the devices and calibrates them. A device that fails is set aside.
  static std::shared_ptr<Router> Create(std::shared_ptr<const Index> index, BackendSet& backends);

  // Its device memory goes to the indexes that lacked room, such as the one that replaces it.
  ~Router();

  // An error, with the cause, if `wanted` cannot take work in that way.
  absl::Status Check(v1::Backend wanted, uint32_t block_threads) const;

  // The situation's backend must have passed Check.
  Route Choose(const RoutingInputs& inputs) const;

  // Calls `done` once: before it returns if only the CPU had a little to do, and otherwise on a
  // worker. `done` must keep `work` and the router alive.
  void Decode(const Route& route, Decoding& work, Done done);

  // Adds this index's share to each device in `response`.
  void Describe(v1::DescribeResponse& response) const;

 private:
  // A threshold from a flag is obeyed for all but scraps of lists.
  static constexpr uint64_t kMaxTinyShareDocIds = 512;

  struct Device {
    NamedBackend named;
    // These two need `mutex_`.
    std::shared_ptr<const ResidentLists> held = nullptr;
    Thresholds thresholds = {};
  };

  Router(std::shared_ptr<const Index> index, BackendSet& backends);

  // Null if `id` is no device's.
  const Device* Find(v1::Backend id) const;

  // Uploads what is wanted and missing, to `also` too, and brings the thresholds up to date.
  void Load(v1::Backend also = v1::BACKEND_AUTO);
  void CalibrateDevices();

  void DecodeOnCpu(Decoding& work, Done done);
  void DecodeInShares(const Route& route, Decoding& work, Done done);

  const std::shared_ptr<const Index> index_;
  BackendSet& backends_;
  std::shared_ptr<void> registration_;
  std::shared_ptr<const ResidentLists> on_cpu_;
  std::vector<Device> devices_;
  // `auto` gives no device a step of fewer docIDs.
  std::atomic<uint64_t> min_device_doc_ids_ = kNever;
  std::mutex loading_;
  mutable std::mutex mutex_;
};

}  // namespace postingd
