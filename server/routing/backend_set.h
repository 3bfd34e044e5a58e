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

// A backend, with what the flags say of it.
struct NamedBackend {
  // OK, or an error that names the backend and gives the cause.
  absl::Status status() const;
  absl::Status CheckBlockThreads(uint32_t threads) const;

  v1::Backend id;
  std::string name;
  std::shared_ptr<Backend> backend = nullptr;
  std::shared_ptr<BackendCounters> counters = std::make_shared<BackendCounters>();
  // Whether indexes go to it when they load. A device that is no GPU would slow every start and
  // never win, so unless a flag names it, it waits for a call that does.
  bool eager = true;
  std::optional<uint64_t> fixed_threshold = {};  // Set if flags leave nothing to calibrate.
};

// What tests replace.
struct BackendHooks {
  template <typename Result>
  using ForDevice = std::function<Result(const std::string& name, std::optional<unsigned> number)>;

  ForDevice<absl::StatusOr<DeviceInfo>> probe_device = ProbeDevice;
  ForDevice<OpenedDevice> open_device = OpenDevice;
  // If set, calibration takes these in place of the clock's.
  std::function<Timing(v1::Backend, uint32_t doc_ids)> timing = nullptr;
};

// What the process decodes with, shared by all its indexes. Safe to call from many threads.
class BackendSet {
 public:
  static constexpr size_t kDevices = 2;

  // A backend that does not work is logged, and takes no work.
  BackendSet(const Isa& isa, unsigned threads, const BackendSettings& settings = {},
             BackendHooks hooks = {});

  // Waits for its routers to go.
  ~BackendSet();

  const ListDecoder& decoder() const { return decoder_; }
  WorkerPool& workers() { return workers_; }

  const NamedBackend& cpu() const { return cpu_; }
  std::array<NamedBackend, kDevices> devices() const;

  // Whether neither a worker nor a device has anything to do.
  bool idle() const;
  bool some_device_hangs() const;

  // An error, with the cause, if none of the backends that the settings name works.
  absl::Status CheckRequested() const;

  // Opens anew each device that does not work, unless it still hangs. Only later routers use the
  // new ones. Not from two threads at once.
  void RetryDevices();

  void Describe(v1::DescribeResponse& response) const;

  // The rest is for routers.

  // Waiting for a device, as to load or free lists, is this thread's job.
  WorkerPool& setup_thread() { return setup_thread_; }

  // For a router to hold. It keeps the set from going, and its end says that memory has come free.
  std::shared_ptr<void> RegisterRouter();

  // Runs `use_room` once, on the setup thread, when the next enrolment ends.
  void WhenRoomFrees(std::function<void()> use_room);

  // TimeDecoding, or the best that it has given before: a reload times beside the server's calls.
  Timing Time(const NamedBackend& named, const std::shared_ptr<const ResidentLists>& held,
              const StoredList& list, uint32_t doc_ids, bool in_messages);

 private:
  // Gives `device` a backend.
  void Open(NamedBackend& device) const;
  bool IsListed(const std::string& name) const;
  void OfferRoom();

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

  // Last, because their tasks use the rest.
  WorkerPool workers_;
  WorkerPool setup_thread_{1};
};

}  // namespace postingd
