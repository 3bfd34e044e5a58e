#include "server/rpc/admission/call_resources.h"

#include <numeric>

namespace postingd {
namespace {

constexpr size_t kSizeClasses = 7;

// Each running query keeps a thread. Seven classes of 32 slots stay below WorkerPool's limit of 256
// yielded tasks, so a new task never waits for a query to end. A daemon with more than 16 threads
// has more slots, and can reach that limit only if nearly every class is full.
constexpr uint64_t kMinSlotsPerClass = 32;

// Far more queries fit in memory than in the slots, so more may wait for a slot than for memory.
constexpr size_t kSlotQueueFactor = 4;

Admission WithReserves(uint64_t budget, size_t max_queue_length,
                       const std::vector<uint64_t>& reserves) {
  return Admission(budget - std::accumulate(reserves.begin(), reserves.end(), uint64_t{0}),
                   max_queue_length, reserves);
}

Admission RequestMemory(const ServerSettings& settings) {
  const uint64_t budget = settings.reply_memory / 16;
  return WithReserves(budget, settings.max_queued, std::vector(kSizeClasses, budget / 16));
}

Admission WaitingMemory(const ServerSettings& settings) {
  const uint64_t budget = settings.reply_memory / 16;
  return WithReserves(budget, /*max_queue_length=*/0, std::vector(kSizeClasses, budget / 32));
}

Admission QuerySlots(const ServerSettings& settings) {
  const uint64_t slots = std::max<uint64_t>(kMinSlotsPerClass, 2 * uint64_t{settings.threads});
  return Admission(0, kSlotQueueFactor * settings.max_queued, std::vector(kSizeClasses, slots));
}

Admission ReplyMemory(const ServerSettings& settings) {
  const uint64_t whole = settings.reply_memory;
  // The last class holds replies of over 12 MiB, which a small reserve would not help.
  return WithReserves(whole - whole / 8, settings.max_queued,
                      {whole / 16, whole / 64, whole / 64, whole / 32, 0});
}

}  // namespace

CallResources::CallResources(const ServerSettings& settings)
    : request_memory(RequestMemory(settings)),
      query_slots(QuerySlots(settings)),
      reply_memory(ReplyMemory(settings)),
      waiting_memory(WaitingMemory(settings)),
      streams(settings.max_streams),
      large_requests(4 * kMaxRequestBytes),
      buffers(settings.reply_memory),
      load(settings.threads) {}

}  // namespace postingd
