#include "server/routing/processors.h"

#include <algorithm>

#include "proto/index_messages.h"
#include "server/routing/router.h"

namespace postingd {

Processors::Processors(const Isa& isa, unsigned threads, const BackendSettings& settings,
                       BackendHooks hooks)
    : hooks_(std::move(hooks)),
      requested_(settings.backends),
      decoder_(isa),
      devices_{
          DeviceSlot(v1::BACKEND_CUDA, "cuda", settings.cuda, settings, hooks_.open_device),
          DeviceSlot(v1::BACKEND_OPENCL, "opencl", settings.opencl, settings, hooks_.open_device)},
      workers_(threads) {}

absl::Status Processors::CheckRequested() const {
  if (std::ranges::count(requested_, "cpu") > 0) return absl::OkStatus();
  absl::Status first_error;
  for (const DeviceSlot& device : devices_) {
    if (std::ranges::count(requested_, device.name()) == 0) continue;
    if (device.status().ok()) return absl::OkStatus();
    first_error.Update(device.status());
  }
  return first_error;
}

void Processors::Describe(v1::DescribeResponse& response) const {
  v1::BackendInfo& cpu = *response.add_backends() = DescribeCpu(decoder_);
  cpu.set_doc_ids(cpu_doc_ids_);
  cpu.set_kernel_nanoseconds(cpu_nanoseconds_);

  const std::lock_guard lock(mutex_);
  for (const DeviceSlot& device : devices_) {
    v1::BackendInfo& info = *response.add_backends();
    device.Describe(info);
    if (!info.available()) continue;
    for (const v1::IndexInfo& index : response.indexes()) {
      const auto router = std::find_if(routers_.rbegin(), routers_.rend(), [&](const Router* one) {
        return one->index().version() == index.version();
      });
      if (router == routers_.rend()) continue;
      v1::DeviceShare& share = *info.add_shares();
      share.set_index(index.name());
      (*router)->Describe(device.backend(), share);
    }
  }
}

void Processors::Enrol(Router& router) {
  const std::lock_guard lock(mutex_);
  routers_.push_back(&router);
}

void Processors::Withdraw(Router& router) {
  const std::lock_guard lock(mutex_);
  std::erase(routers_, &router);
}

void Processors::OfferRoom() {
  const std::lock_guard lock(mutex_);
  for (Router* router : routers_) router->TakeRoomSoon();
}

}  // namespace postingd
