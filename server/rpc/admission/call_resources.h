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

  // A call acquires these three budgets in order, and never waits for one while it holds a later
  // one.
  Admission request_memory;  // Bytes for parsing a request and planning its reply.
  Admission query_slots;     // Slots for running a search or an intersection on a worker.
  Admission reply_memory;    // Bytes for building and sending a reply.

  // Bytes for the plans of calls that wait for a query slot or for reply memory. This budget has no
  // queue. It adds up to --reply-memory with `request_memory` and `reply_memory`.
  Admission waiting_memory;

  Admission streams;         // One unit for each open stream.
  Admission large_requests;  // Bytes of large requests that wait to be parsed.
  BufferPool buffers;
  LoadMeter load;
  StallWatch stalls;                        // The calls that are sending a message.
  StallWatch idle_calls, idle_reflections;  // Persistent calls that wait for their next request.
  IndexUsers index_users;
  // Totals for the metrics: calls refused for overload, calls told to stream their reply, and
  // connections that the listener closed.
  std::atomic<uint64_t> overloads = 0, advice_to_stream = 0, shed_connections = 0;
  std::atomic<bool> draining = false;  // True once the server has begun to stop.
  // The number of calls refused for overload since the server last checked for stalled readers.
  std::atomic<size_t> recent_overloads = 0;
  std::atomic<size_t> calls = 0;  // The number of calls in flight.
  // The number of Call objects, including the objects that still wait for a call to arrive.
  std::atomic<size_t> call_objects = 0;
};

}  // namespace postingd
