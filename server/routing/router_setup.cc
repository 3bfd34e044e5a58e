// A router's work for each index: uploads and calibration.
#include <algorithm>

#include "server/routing/router.h"

namespace postingd {

Router::Router(std::shared_ptr<const Index> index, BackendSet& backends)
    : index_(std::move(index)),
      backends_(backends),
      registration_(backends.RegisterRouter()),
      on_cpu_(*backends.cpu().backend->Load({}, nullptr)) {
  for (const NamedBackend& device : backends.devices()) devices_.push_back({device});
}

std::shared_ptr<Router> Router::Create(std::shared_ptr<const Index> index, BackendSet& backends) {
  std::shared_ptr<Router> router(new Router(std::move(index), backends));
  router->Load();
  return router;
}

// The last call on an index may end on any thread, and freeing its lists waits for the devices.
Router::~Router() {
  backends_.setup_thread().Post(
      [devices = std::move(devices_), registration = std::move(registration_)]() mutable {
        devices.clear();
        registration = nullptr;
      });
}

void Router::Load(v1::Backend also) {
  const std::lock_guard loading(loading_);
  // Before the upload, so that no room that comes free is missed.
  backends_.OnDeviceMemoryFreed([weak = weak_from_this()] {
    if (const std::shared_ptr<Router> router = weak.lock()) router->Load();
  });
  const ListTable table = {index_->list_count(), [this](ListId id) { return index_->list(id); }};
  bool longest_changed = false;
  for (Device& device : devices_) {
    const std::shared_ptr<const ResidentLists> before = device.held;
    if (!(before ? before->short_of_room : device.named.eager || device.named.id == also)) continue;
    const auto after = device.named.backend->Load(table, before.get());
    if (!after.ok()) continue;
    longest_changed |= (*after)->longest.count > (before ? before->longest.count : 0) &&
                       device.named.eager && !device.named.fixed_threshold;
    const std::lock_guard lock(mutex_);
    device.held = *after;
  }
  if (longest_changed) CalibrateDevices();

  uint64_t fewest = kNever;
  for (const auto& [named, held, thresholds] : devices_) {
    const uint64_t shortest =
        named.fixed_threshold.value_or(std::min(thresholds.busy, thresholds.streamed));
    if (!held || held->longest.count < shortest) continue;
    fewest = std::min(fewest,
                      named.fixed_threshold ? std::min(shortest, kMaxTinyShareDocIds) : shortest);
  }
  min_device_doc_ids_ = fewest;
}

// Each backend decodes the start of the longest list that it holds.
void Router::CalibrateDevices() {
  std::vector<Device*> timed;
  std::vector<DecodeTimer> timers;
  StoredList longest = {};
  for (Device& device : devices_) {
    if (!device.held || !device.named.eager || device.named.fixed_threshold) continue;
    if (device.held->longest.count > longest.count) longest = device.held->longest;
    timed.push_back(&device);
    timers.emplace_back([this, &device](uint32_t doc_ids) {
      return backends_.Time(device.named, device.held, device.held->longest, doc_ids, false);
    });
  }
  const auto cpu = [&](bool in_messages) {
    return [&, in_messages](uint32_t doc_ids) {
      return backends_.Time(backends_.cpu(), on_cpu_, longest, doc_ids, in_messages);
    };
  };
  const std::vector<Thresholds> found = Calibrate(longest.count, cpu(false), cpu(true), timers);
  const std::lock_guard lock(mutex_);
  for (size_t i = 0; i < timed.size(); ++i) timed[i]->thresholds = found[i];
}

void Router::Describe(v1::DescribeResponse& response) const {
  const auto on_the_wire = [](uint64_t threshold) { return threshold == kNever ? 0 : threshold; };
  const std::lock_guard lock(mutex_);
  for (v1::BackendInfo& info : *response.mutable_backends()) {
    const Device* device = Find(info.backend());
    if (device == nullptr || !info.available()) continue;
    const auto& [named, held, calibrated] = *device;
    const std::optional<uint64_t> fixed = named.fixed_threshold;
    v1::DeviceShare& share = *info.add_shares();
    share.set_index(index_->name());
    share.set_lists(held ? held->lists : 0);
    share.set_doc_ids(held ? held->doc_ids : 0);
    share.set_threshold(on_the_wire(fixed.value_or(calibrated.idle)));
    share.set_busy_threshold(on_the_wire(fixed.value_or(calibrated.busy)));
    share.set_stream_threshold(on_the_wire(fixed.value_or(calibrated.streamed)));
    share.set_threshold_source(fixed         ? v1::THRESHOLD_SOURCE_FLAG
                               : named.eager ? v1::THRESHOLD_SOURCE_CALIBRATION
                                             : v1::THRESHOLD_SOURCE_UNSPECIFIED);
  }
}

}  // namespace postingd
