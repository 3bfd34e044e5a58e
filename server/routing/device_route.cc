#include "server/routing/device_route.h"

#include <algorithm>

#include "common/status.h"

namespace postingd {
namespace {

// A threshold from a flag is obeyed for all but scraps of lists, which lets IsQuick promise that
// small calls need no device.
constexpr uint64_t kLargestScrap = 512;

}  // namespace

DeviceRoute::DeviceRoute(DeviceSlot& slot, const Index& index)
    : slot_(slot),
      backend_(*slot.dispatcher(),
               {index.list_count(), [&index](ListId id) { return index.list(id); }},
               slot.block_threads()),
      threshold_(slot.fixed_threshold().value_or(kNever)) {}

bool DeviceRoute::Fill() {
  if (backend_.Fill().ok()) return true;
  slot_.LogIfFailed();
  return false;
}

DeviceRoute::Rule DeviceRoute::RuleWhen(bool spilling) const {
  const uint64_t threshold = threshold_;
  if (slot_.fixed_threshold()) {
    return threshold == kNever ? Rule() : Rule{threshold, std::min(threshold, kLargestScrap)};
  }
  if (!spilling || !slot_.is_gpu()) return {threshold, threshold};
  // Half, because a stream's message holds a little under kShortestSpilledList.
  return {std::min<uint64_t>(threshold, kShortestSpilledList),
          std::min<uint64_t>(threshold, kShortestSpilledList / 2)};
}

absl::Status DeviceRoute::Decode(std::span<const DecodeJob> jobs, std::span<DocId> out,
                                 uint32_t block_threads) {
  if (block_threads == 0) block_threads = slot_.block_threads();
  POSTINGD_RETURN_IF_ERROR(slot_.CheckBlockThreads(block_threads));
  if (!backend_.holdings()->filled && !Fill()) return slot_.status();
  const absl::Status status = backend_.Decode(jobs, out, block_threads);
  if (status.ok()) return absl::OkStatus();
  slot_.LogIfFailed();
  POSTINGD_RETURN_IF_ERROR(slot_.status());
  return WithContext(fmt::format("the {} backend cannot decode this", slot_.name()), status);
}

void DeviceRoute::Describe(v1::DeviceShare& share) const {
  const auto holdings = backend_.holdings();
  const uint64_t threshold = threshold_;
  share.set_lists(holdings->lists);
  share.set_doc_ids(holdings->doc_ids);
  share.set_threshold(threshold == kNever ? 0 : threshold);
  share.set_threshold_source(slot_.fixed_threshold() ? v1::THRESHOLD_SOURCE_FLAG
                             : slot_.eager()         ? v1::THRESHOLD_SOURCE_CALIBRATION
                                                     : v1::THRESHOLD_SOURCE_UNSPECIFIED);
}

}  // namespace postingd
