// A router's work for each index: uploads and calibration.
#include <algorithm>
#include <chrono>
#include <cmath>

#include "server/routing/calibration.h"
#include "server/routing/parallel_decode.h"
#include "server/routing/router.h"

namespace postingd {

Router::Router(const Index& index, Processors& processors)
    : index_(index), processors_(processors) {
  for (DeviceSlot& slot : processors.devices_) {
    if (slot.dispatcher() != nullptr) routes_.push_back(std::make_unique<DeviceRoute>(slot, index));
  }
  // Before the upload, so that no room that comes free is missed.
  processors_.Enrol(*this);
  TakeRoom();
}

Router::~Router() {
  processors_.Withdraw(*this);
  if (taking_room_.valid()) taking_room_.wait();
  const bool held_some = std::ranges::any_of(
      routes_, [](const auto& route) { return route->backend().holdings()->lists > 0; });
  routes_.clear();
  if (held_some) processors_.OfferRoom();
}

void Router::Describe(v1::Backend device, v1::DeviceShare& share) const {
  RouteTo(device)->Describe(share);
}

void Router::TakeRoomSoon() {
  taking_room_ = std::async(std::launch::async, [this, before = std::move(taking_room_)]() mutable {
    if (before.valid()) before.get();
    TakeRoom();
  });
}

void Router::TakeRoom() {
  const std::lock_guard lock(setup_mutex_);
  bool longest_changed = false;
  for (const auto& route : routes_) {
    const auto before = route->backend().holdings();
    if (!(before->filled ? before->short_of_room : route->slot().eager()) || !route->Fill()) {
      continue;
    }
    longest_changed |= route->backend().holdings()->longest.count > before->longest.count;
  }
  if (longest_changed) CalibrateRoutes();
  uint64_t fewest = kNever;
  for (const auto& route : routes_) {
    const DeviceRoute::Rule rule = route->RuleWhen(/*spilling=*/true);
    if (route->backend().holdings()->longest.count < rule.shortest_list) continue;
    fewest = std::min(fewest, rule.fewest_doc_ids);
  }
  fewest_for_a_device_ = fewest;
}

// Each backend decodes the start of the longest list that it holds, as it would for a call.
void Router::CalibrateRoutes() {
  std::vector<DocId> out;
  const auto timer = [&](v1::Backend backend, const StoredList& list) -> DecodeTimer {
    return [&, backend, list](uint32_t doc_ids) -> double {
      if (doc_ids > list.count) return INFINITY;
      if (processors_.hooks_.decode_seconds) {
        return processors_.hooks_.decode_seconds(backend, doc_ids);
      }
      out.resize(doc_ids + kOutputSlack);
      const DecodeJob job = {list, 0, doc_ids, 0};
      const auto start = std::chrono::steady_clock::now();
      if (backend == v1::BACKEND_CPU) {
        DecodeInParallel(processors_.decoder(), processors_.workers(), {&job, 1}, out);
      } else if (!RouteTo(backend)->Decode({&job, 1}, out, 0).ok()) {
        return INFINITY;
      }
      return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    };
  };

  std::vector<DeviceRoute*> timed;
  std::vector<DecodeTimer> timers;
  StoredList longest = {};
  for (const auto& route : routes_) {
    if (!route->wants_calibration()) continue;
    const StoredList list = route->backend().holdings()->longest;
    if (list.count > longest.count) longest = list;
    timed.push_back(route.get());
    timers.push_back(timer(route->slot().backend(), list));
  }
  const std::vector<uint64_t> thresholds =
      Calibrate(longest.count, timer(v1::BACKEND_CPU, longest), timers);
  for (size_t i = 0; i < timed.size(); ++i) timed[i]->SetCalibrated(thresholds[i]);
}

}  // namespace postingd
