#pragma once

#include <atomic>

#include "server/rpc/admission/admission.h"
#include "server/rpc/admission/buffer_pool.h"
#include "server/rpc/admission/index_users.h"
#include "server/rpc/admission/load_meter.h"
#include "server/rpc/admission/stall_watch.h"
#include "server/rpc/settings.h"

namespace postingd {

// The resources that all of a server's calls compete for.
struct CallResources {
  // The upper limits of the first size class in each of the three budgets below.
  static constexpr uint64_t kLightRequestBytes = 4 << 10;
  static constexpr uint64_t kLightQueryPostings = 1 << 20;
  static constexpr uint64_t kShortReplyBytes = 192 << 10;

  explicit CallResources(const ServerSettings& settings);

  // A call passes these three in turn, and never waits for one while it holds a later one.
  Admission request_memory;  // For a request as it is parsed and planned, in bytes.
  Admission query_slots;     // For running a search or an intersection on a worker, in calls.
  Admission reply_memory;    // For building and sending a reply, in bytes.

  // For the plans of calls that wait for a query slot or for reply memory, in bytes. It has no
  // queue. With `request_memory` and `reply_memory`, it adds up to --reply-memory.
  Admission waiting_memory;

  Admission streams;         // In streams.
  Admission large_requests;  // In bytes of requests that wait to be parsed.
  BufferPool buffers;
  LoadMeter load;
  StallWatch stalls;
  StallWatch idle_calls, idle_reflections;  // Standing calls that wait for their next request.
  IndexUsers index_users;
  std::atomic<uint64_t> overloads = 0, advice_to_stream = 0, shed_connections = 0;  // Totals.
  std::atomic<bool> draining = false;
  std::atomic<size_t> refusals = 0;      // For overload, since stalled readers were last cancelled.
  std::atomic<size_t> calls = 0;         // In flight.
  std::atomic<size_t> call_objects = 0;  // The same, and those that wait for a call to arrive.
};

}  // namespace postingd
