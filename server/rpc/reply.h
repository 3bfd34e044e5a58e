// What a method gives to the machinery that runs its calls.
#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>

#include <atomic>
#include <functional>

#include "absl/status/statusor.h"
#include "server/rpc/buffer_pool.h"

namespace postingd {

// The key of an error's payload that goes to the client as a trailer.
inline constexpr char kAdviceKey[] = "postingd-advice";

// What a message may use while it is built.
struct BuildScope {
  absl::StatusOr<ReplyBuffer> Buffer(uint64_t bytes) const { return pool.Acquire(bytes, permit); }

  // Says, for the metrics, that a v1::Backend did some of the work.
  void NoteBackend(int backend) const { backends |= 1U << backend; }

  const grpc::ServerContext& context;
  BufferPool& pool;
  const Permit& permit;
  const std::atomic<bool>& cancelled;
  std::atomic<uint32_t>& backends;
};

// Where a message is built.
enum class Pace : uint8_t {
  kQuick,  // On the thread at hand.
  kWork,   // On a worker.
  kSlow,   // On a thread apart, so that it keeps no worker from decoding.
};

// One message, planned and not yet built. Several of a reply's may be built at once.
struct PlannedMessage {
  std::function<absl::StatusOr<grpc::ByteBuffer>(const BuildScope&)> build;
  Pace pace = Pace::kQuick;
  bool last = true;
};

// The answer to an accepted request, before any work is done for it.
struct Reply {
  uint64_t memory = 0;                   // The most that its messages take at once.
  unsigned most_messages = 1;            // How many may exist at once.
  std::function<PlannedMessage()> next;  // Never called from two threads at once.
};

using Method = std::function<absl::StatusOr<Reply>(grpc::ByteBuffer& request)>;

}  // namespace postingd
