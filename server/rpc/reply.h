// What a method gives to the machinery that runs its calls.
#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>

#include <atomic>
#include <functional>
#include <optional>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "common/runtime/worker_pool.h"
#include "kernels/query/budget.h"
#include "server/rpc/admission/buffer_pool.h"

namespace postingd {

class Index;

// An error's payloads go to the client as trailers. This one says what to do instead.
inline constexpr char kAdviceKey[] = "postingd-advice";

// What a step may use until it is built.
struct BuildScope {
  absl::StatusOr<ReplyBuffer> Buffer(uint64_t bytes) const { return pool.Acquire(bytes, permit); }

  // Returns a budget that lets other calls run while this one is long, and that ends when the call
  // is cancelled or passes its deadline. The scope must outlive the budget.
  Budget MakeBudget() const {
    return Budget({}, [this] {
      YieldIfDue();
      return cancelled.load();
    });
  }

  // Says, for the metrics, that a v1::Backend did some of the work.
  void NoteBackend(int backend) const { backends |= 1U << backend; }

  const grpc::ServerContext& context;
  BufferPool& pool;
  const Permit& permit;
  const std::atomic<bool>& cancelled;
  std::atomic<uint32_t>& backends;
};

// Where a step starts to be built.
enum class Executor : uint8_t {
  kInline,  // On the thread at hand.
  kWorker,
  kApart,  // On a thread of its own, so that it keeps no worker from decoding.
};

using Messages = absl::InlinedVector<grpc::ByteBuffer, 1>;
using OnBuilt = std::function<void(absl::StatusOr<Messages>)>;

// One or more messages, planned and not yet built. Two of a reply's may be built at once.
struct Step {
  // Runs once. It calls `OnBuilt` once too, then or later, on any thread.
  std::function<void(const BuildScope&, OnBuilt)> build;
  Executor executor = Executor::kInline;
  bool last = true;
};

// The answer to an accepted request, before any work is done for it.
struct Reply {
  // A reply of the one message that `make` returns, given a BuildScope.
  template <typename Make>
  static Reply OfOneMessage(uint64_t memory, Executor executor, Make make) {
    const auto build = [make = std::move(make)](const BuildScope& scope, const OnBuilt& on_built) {
      const absl::StatusOr<grpc::ByteBuffer> message = make(scope);
      on_built(message.ok() ? absl::StatusOr<Messages>(Messages{*message}) : message.status());
    };
    return {.memory = memory, .next = [build, executor] { return Step{build, executor}; }};
  }

  // Has a worker call `prepare`, which returns the real reply, unless the work is `quick`.
  template <typename Prepare>
  static absl::StatusOr<Reply> Prepared(bool quick, Prepare prepare) {
    if (quick) return prepare();
    return Reply{.prepare_on_worker = std::move(prepare)};
  }

  uint64_t memory = 0;  // The most that its steps take at once, unless they get more.
  // What the reply holds before it is built, if the method knows better than the request's size.
  std::optional<uint64_t> plan_memory = std::nullopt;
  // For a query that a worker answers in one step: about how many postings it reads. Otherwise 0.
  uint64_t query_effort = 0;
  unsigned max_steps = 1;                // How many may exist at once.
  std::function<Step()> next;            // Never called from two threads at once.
  Executor planner = Executor::kInline;  // Where that is called.
  const Index* index = nullptr;          // The one that it keeps in memory, if it may last long.
  std::function<absl::StatusOr<Reply>()> prepare_on_worker = nullptr;
};

using Method = std::function<absl::StatusOr<Reply>(grpc::ByteBuffer& request)>;

}  // namespace postingd
