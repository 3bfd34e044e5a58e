#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <span>
#include <vector>

#include "common/worker_pool.h"
#include "kernels/cpu/list_decoder.h"
#include "kernels/device/modules.h"
#include "server/routing/device_slot.h"

namespace postingd {

class Router;

// What tests replace.
struct BackendHooks {
  DeviceOpener open_device = OpenDevice;
  // If set, calibration takes these seconds in place of the clock's.
  std::function<double(v1::Backend, uint32_t doc_ids)> decode_seconds = nullptr;
};

// What the process decodes with, shared by all its indexes. Safe to call from many threads.
class Processors {
 public:
  static constexpr size_t kDevices = 2;

  // A backend that does not work is logged and left out.
  Processors(const Isa& isa, unsigned threads, const BackendSettings& settings = {},
             BackendHooks hooks = {});

  const ListDecoder& decoder() const { return decoder_; }
  WorkerPool& workers() { return workers_; }

  // An error, with the cause, if none of the backends that the settings name works.
  absl::Status CheckRequested() const;

  // Adds the backends, with their shares of the indexes that `response` already has.
  void Describe(v1::DescribeResponse& response) const;

 private:
  friend Router;

  void Enrol(Router& router);
  void Withdraw(Router& router);

  // Tells the routers that device memory has come free.
  void OfferRoom();

  const BackendHooks hooks_;
  const std::vector<std::string> requested_;
  ListDecoder decoder_;
  std::atomic<uint64_t> cpu_doc_ids_ = 0, cpu_nanoseconds_ = 0;
  std::array<DeviceSlot, kDevices> devices_;
  mutable std::mutex mutex_;
  std::vector<Router*> routers_;  // Oldest first.
  WorkerPool workers_;            // Last, because its tasks use the rest.
};

}  // namespace postingd
