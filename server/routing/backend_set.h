#pragma once

#include <array>
#include <map>
#include <mutex>
#include <vector>

#include "kernels/cpu/cpu_backend.h"
#include "kernels/device/modules.h"
#include "kernels/device/probe.h"
#include "postingd/v1/decoder.pb.h"
#include "server/routing/calibration.h"

namespace postingd {

// A backend, with its name, its counters and the settings that the flags give it.
struct NamedBackend {
  // Returns OK if the backend works, or else an error that names the backend and gives the cause.
  absl::Status status() const;
  // Returns OK if the backend supports `threads` threads in a block. 0 means the default.
  absl::Status CheckBlockThreads(uint32_t threads) const;

  v1::Backend id;
  std::string name;
  std::shared_ptr<Backend> backend = nullptr;
  std::shared_ptr<BackendCounters> counters = std::make_shared<BackendCounters>();
  // True if each index is uploaded to the backend when the index loads. A device that is not a GPU
  // would slow every start and never beat the CPU. Unless a flag names such a device, the upload
  // waits for a call that names it.
  bool eager = true;
  // The minimum list length for the backend, if the flags fix it. Empty means calibrate.
  std::optional<uint64_t> fixed_threshold = {};
};

// The functions that tests replace in order to fake devices and timings.
struct BackendHooks {
  template <typename Result>
  using ForDevice = std::function<Result(const std::string& name, std::optional<unsigned> number)>;

  ForDevice<absl::StatusOr<DeviceInfo>> probe_device = ProbeDevice;
  ForDevice<OpenedDevice> open_device = OpenDevice;
  // If set, calibration uses this function's timings instead of measuring the backends.
  std::function<Timing(v1::Backend, uint32_t doc_ids)> timing = nullptr;
};

// The backends that the process decodes with, shared by all its indexes. Safe to call from many
// threads.
class BackendSet {
 public:
  static constexpr size_t kDevices = 2;

  // Opens the backends. A backend that does not work is logged, and takes no work.
  BackendSet(const Isa& isa, unsigned threads, const BackendSettings& settings = {},
             BackendHooks hooks = {});

  // Waits until every router that uses the set has been destroyed.
  ~BackendSet();

  const ListDecoder& decoder() const { return decoder_; }
  WorkerPool& workers() { return workers_; }

  const NamedBackend& cpu() const { return cpu_; }
  std::array<NamedBackend, kDevices> devices() const;

  // Returns true if no worker and no device has anything to do.
  bool idle() const;
  bool some_device_hangs() const;

  // Returns an error, with the cause, if the settings name backends and none of them works.
  absl::Status CheckRequested() const;

  // Reopens each device that does not work, unless the device still hangs. Only routers created
  // later use the reopened devices. Must not be called from two threads at once.
  void RetryDevices();

  // Adds each backend's description and counters to `response`.
  void Describe(v1::DescribeResponse& response) const;

  // The remaining public methods are for routers.

  // Returns the thread for tasks that wait for a device, such as loading or freeing lists.
  WorkerPool& setup_thread() { return setup_thread_; }

  // Returns a registration for a router to hold. The set's destructor waits for every registration
  // to be released. Releasing one also signals that device memory has become free.
  std::shared_ptr<void> RegisterRouter();

  // Runs `use_room` once, on the setup thread, when a router next releases its registration.
  void OnDeviceMemoryFreed(std::function<void()> use_room);

  // Runs TimeDecoding, and returns the best timing seen so far for this kind of work. Earlier
  // timings count because a reload measures while the server's calls are running. If `in_messages`
  // is true, the docIDs are decoded one stream message at a time.
  Timing Time(const NamedBackend& named, const std::shared_ptr<const ResidentLists>& held,
              const StoredList& list, uint32_t doc_ids, bool in_messages);

 private:
  // Gives `device` a backend.
  void Open(NamedBackend& device) const;
  bool IsListed(const std::string& name) const;
  // Posts the functions given to OnDeviceMemoryFreed to the setup thread.
  void NotifyMemoryFreed();

  const BackendSettings settings_;
  const BackendHooks hooks_;
  const ListDecoder decoder_;
  NamedBackend cpu_ = {v1::BACKEND_CPU, "cpu"};
  std::atomic<size_t> registered_routers_ = 0;

  mutable std::mutex mutex_;
  std::array<NamedBackend, kDevices> devices_ = {
      {{v1::BACKEND_CUDA, "cuda"}, {v1::BACKEND_OPENCL, "opencl"}}};
  std::vector<std::function<void()>> wanting_room_;
  std::map<std::tuple<v1::Backend, CodecId, uint32_t, bool>, Timing> best_timings_;

  // The pools are declared last, because their tasks use the other members.
  WorkerPool workers_;
  WorkerPool setup_thread_{1};
};

}  // namespace postingd
