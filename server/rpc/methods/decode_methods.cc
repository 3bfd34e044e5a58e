// The methods that return lists. They cut a reply into steps, and choose each step's route.
#include <algorithm>

#include "absl/strings/cord.h"
#include "common/status.h"
#include "common/text.h"
#include "kernels/device/device_backend.h"
#include "server/rpc/decode/decode_message.h"
#include "server/rpc/methods/methods.h"

namespace postingd {
namespace {

// The memory that planning and describing a list takes, outside the reply's buffer.
constexpr uint64_t kMemoryPerList = 192;

// A query's caller waits for the whole reply, and can start on one message while the next is made.
constexpr uint64_t kQueryChunkBytes = 256 << 10;

// A step of several messages ends once it has this many pieces, which bounds the time and the
// memory that its plans take.
constexpr size_t kPiecesPerStep = 4096;
constexpr size_t kMaxMessagesPerStep = 256;

// Planning more lists than this takes too long for a thread of the network.
constexpr uint32_t kFewLists = 256;

using Request = std::shared_ptr<const ResolvedRequest>;

Route RouteFor(const ResolvedRequest& request, uint64_t max_doc_ids, bool streamed,
               CallResources& resources) {
  return request.served().router->Choose({.wanted = request.message().backend(),
                                          .block_threads = request.message().block_threads(),
                                          .max_doc_ids = max_doc_ids,
                                          .streamed = streamed,
                                          .cores_are_busy = [&resources] {
                                            return resources.load.CoresAreBusy(
                                                LoadMeter::Clock::now());
                                          }});
}

// DocIDs that may go to a device are no reason to change threads. Any that stay are the CPU
// backend's to move.
Executor ExecutorFor(const Route& route, const Effort& effort) {
  const uint64_t on_this_thread = effort.preparing + (route.options.empty() ? effort.doc_ids : 0);
  return on_this_thread < kMinParallelDocIds ? Executor::kInline : Executor::kWorker;
}

// Planning many lists is slow, so that waits for the step's own thread.
Reply SingleMessage(const Request& request, const MessagePlanner::Extent& extent,
                    CallResources& resources) {
  const auto next = [request, effort = extent.effort, &resources] {
    DecodeStep step = {request, RouteFor(*request, effort.doc_ids, /*streamed=*/false, resources)};
    const Executor executor = ExecutorFor(step.route, effort);
    const auto build = [step = std::move(step)](const BuildScope& scope, OnBuilt on_built) mutable {
      step.plans.push_back(MessagePlanner(*step.request).Next(UINT64_MAX));
      BuildDecodeMessages(std::move(step), scope, std::move(on_built));
    };
    return Step{build, executor};
  };
  return {.memory = BufferPool::Footprint(extent.bytes) + extent.lists * kMemoryPerList,
          .next = next,
          .index = request->served().index.get()};
}

// A query's caller waits for the whole reply, so a device must not make any of it later.
enum class Reader : uint8_t { kQuery, kStream };

// Plans the steps of a reply in chunks. A step is one message, but a device wants more than that in
// a launch. So while a step ends in a device's list it takes the next message too, if admission and
// the device have memory to spare.
class ChunkedReply {
 public:
  ChunkedReply(Request request, uint64_t chunk, Reader reader, CallResources& resources)
      : request_(std::move(request)),
        planner_(*request_),
        chunk_(chunk),
        reader_(reader),
        resources_(resources) {}

  Step operator()() {
    const bool streamed = std::exchange(started_, true) && reader_ == Reader::kStream;
    DecodeStep step = {request_, RouteFor(*request_, kLaunchDocIds, streamed, resources_)};
    Effort effort;
    size_t pieces = 0;
    do {
      const MessagePlan& plan = step.plans.emplace_back(planner_.Next(chunk_));
      effort += plan.effort;
      pieces += plan.pieces.size();
    } while (pieces < kPiecesPerStep && Widen(step));
    Step planned = {.executor = ExecutorFor(step.route, effort), .last = step.plans.back().last};
    planned.build = [step = std::move(step)](const BuildScope& scope, OnBuilt on_built) mutable {
      BuildDecodeMessages(std::move(step), scope, std::move(on_built));
    };
    return planned;
  }

 private:
  // Returns whether the step has room for one more message.
  bool Widen(DecodeStep& step) {
    const MessagePlan& plan = step.plans.back();
    if (plan.last || request_->IsPacked(plan.pieces.back())) return false;
    const Route::DeviceOption* option = step.route.OptionFor(plan.pieces.back().list);
    if (option == nullptr || step.plans.size() == kMaxMessagesPerStep) return false;
    const uint64_t max_bytes =
        std::min(kLaunchDocIds * sizeof(DocId), option->device->backend->free_pinned_bytes() / 4);
    if ((step.plans.size() + 1) * chunk_ > max_bytes) return false;
    // Twice, because the step's buffer is rounded up to a power of two.
    Permit permit = resources_.reply_memory.TryAcquireSpare(2 * BufferPool::Footprint(chunk_));
    if (permit) step.permits.push_back(std::move(permit));
    return step.permits.size() == step.plans.size();
  }

  Request request_;
  MessagePlanner planner_;
  uint64_t chunk_;
  Reader reader_;
  CallResources& resources_;
  bool started_ = false;
};

// `extent` need only have been measured as far as one chunk.
Reply InChunks(const Request& request, const MessagePlanner::Extent& extent, uint64_t chunk,
               Reader reader, CallResources& resources) {
  if (extent.bytes <= chunk) return SingleMessage(request, extent, resources);
  // One step is sent while the next is decoded. The plan of a chunk of very short lists is about as
  // large as a third.
  return {.memory = 3 * BufferPool::Footprint(chunk),
          .max_steps = 2,
          .next = ChunkedReply(request, chunk, reader, resources),
          .planner = request->list_count() <= kFewLists ? Executor::kInline : Executor::kWorker,
          .index = request->served().index.get()};
}

// An error, with the advice to stream, if the reply is too large for Decode.
absl::StatusOr<MessagePlanner::Extent> MeasureWithinLimits(const ResolvedRequest& resolved,
                                                           const ServerSettings& settings) {
  const uint64_t asked = resolved.message().max_reply_bytes();
  const uint64_t limit = std::min(settings.max_reply_bytes, asked == 0 ? UINT64_MAX : asked);
  const MessagePlanner::Extent extent = MessagePlanner(resolved).Measure(limit);
  const uint64_t max_lists = settings.reply_memory / 4 / kMemoryPerList;
  if (extent.bytes <= limit && extent.lists <= max_lists) return extent;
  absl::Status refusal =
      Error(absl::StatusCode::kResourceExhausted,
            "the reply would pass the limit of {} for one message; call DecodeStream",
            extent.bytes > limit ? HumanBytes(limit) : fmt::format("{} lists", max_lists));
  refusal.SetPayload(kAdviceKey, absl::Cord("stream"));
  return refusal;
}

}  // namespace

absl::StatusOr<Reply> Methods::Decode(v1::DecodeRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto resolved, ResolvedRequest::From(std::move(request), catalog_,
                                                                       backends_.decoder()));
  return Reply::Prepared(resolved->list_count() <= kFewLists, [=, this]() -> absl::StatusOr<Reply> {
    POSTINGD_ASSIGN_OR_RETURN(const auto extent, MeasureWithinLimits(*resolved, settings_));
    return SingleMessage(resolved, extent, resources_);
  });
}

absl::StatusOr<Reply> Methods::DecodeStream(v1::DecodeRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto resolved, ResolvedRequest::From(std::move(request), catalog_,
                                                                       backends_.decoder()));
  return Reply::Prepared(resolved->list_count() <= kFewLists, [=, this]() -> absl::StatusOr<Reply> {
    const uint64_t chunk = settings_.chunk_bytes;
    return InChunks(resolved, MessagePlanner(*resolved).Measure(chunk), chunk, Reader::kStream,
                    resources_);
  });
}

absl::StatusOr<Reply> Methods::DecodeEach(v1::DecodeRequest& request) const {
  if (!request.has_batch()) return InvalidArgument("DecodeEach replies in batches; set batch");
  POSTINGD_ASSIGN_OR_RETURN(const auto resolved, ResolvedRequest::From(std::move(request), catalog_,
                                                                       backends_.decoder()));
  return Reply::Prepared(resolved->list_count() <= kFewLists, [=, this]() -> absl::StatusOr<Reply> {
    POSTINGD_ASSIGN_OR_RETURN(const auto extent, MeasureWithinLimits(*resolved, settings_));
    return InChunks(resolved, extent, std::min(settings_.chunk_bytes, kQueryChunkBytes),
                    Reader::kQuery, resources_);
  });
}

}  // namespace postingd
