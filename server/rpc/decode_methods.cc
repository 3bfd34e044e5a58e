// The methods that return docIDs.
#include <algorithm>

#include "absl/strings/cord.h"
#include "common/status.h"
#include "common/text.h"
#include "proto/index_messages.h"
#include "server/rpc/decode_message.h"
#include "server/rpc/methods.h"
#include "server/rpc/wire.h"

namespace postingd {
namespace {

// The memory that planning and describing a list takes, outside the reply's buffer.
constexpr uint64_t kMemoryAList = 192;

// A query's caller waits for the whole reply, and can start on one message while the next is made.
constexpr uint64_t kQueryChunkBytes = 256 << 10;

Pace PaceOf(const DecodeOrder& order, uint64_t effort) {
  return order.served().router.IsQuick(order.request().backend(), effort) ? Pace::kQuick
                                                                          : Pace::kWork;
}

Reply SingleMessage(const std::shared_ptr<const DecodeOrder>& order,
                    const MessagePlanner::Extent& extent) {
  const auto build = [order](const BuildScope& scope) {
    return BuildDecodeMessage(*order, MessagePlanner(*order).Next(UINT64_MAX), scope);
  };
  return {.memory = BufferPool::Footprint(extent.bytes) + extent.lists * kMemoryAList,
          .next = [build, pace = PaceOf(*order, extent.effort)] {
            return PlannedMessage{build, pace};
          }};
}

// `extent` need only have been measured as far as one chunk.
Reply InChunks(const std::shared_ptr<const DecodeOrder>& order,
               const MessagePlanner::Extent& extent, uint64_t chunk) {
  if (extent.bytes <= chunk) return SingleMessage(order, extent);
  // One message is sent while the next is decoded. The plan of a chunk of very short lists is about
  // as large as a third.
  return {.memory = 3 * BufferPool::Footprint(chunk),
          .most_messages = 2,
          .next = [order, planner = MessagePlanner(*order), chunk]() mutable {
            MessagePlan plan = planner.Next(chunk);
            PlannedMessage message = {.pace = PaceOf(*order, plan.effort), .last = plan.last};
            message.build = [order, plan = std::move(plan)](const BuildScope& scope) {
              return BuildDecodeMessage(*order, plan, scope);
            };
            return message;
          }};
}

// An error, with the advice to stream, if the reply is too large for Decode.
absl::StatusOr<MessagePlanner::Extent> MeasureWithinLimits(const DecodeOrder& order,
                                                           const ServerSettings& settings) {
  const uint64_t asked = order.request().max_reply_bytes();
  const uint64_t limit = std::min(settings.max_reply_bytes, asked == 0 ? UINT64_MAX : asked);
  const MessagePlanner::Extent extent = MessagePlanner(order).Measure(limit);
  const uint64_t most_lists = settings.reply_memory / 4 / kMemoryAList;
  if (extent.bytes <= limit && extent.lists <= most_lists) return extent;
  absl::Status refusal =
      Error(absl::StatusCode::kResourceExhausted,
            "the reply would pass the limit of {} for one message; call DecodeStream",
            extent.bytes > limit ? HumanBytes(limit) : fmt::format("{} lists", most_lists));
  refusal.SetPayload(kAdviceKey, absl::Cord("stream"));
  return refusal;
}

// One Intersect call.
struct IntersectOrder {
  absl::StatusOr<grpc::ByteBuffer> Build(const BuildScope& scope) {
    ReplyBuffer buffer = {};
    if (!count_only) {
      POSTINGD_ASSIGN_OR_RETURN(buffer, scope.Buffer(room * sizeof(DocId)));
    }
    scope.NoteBackend(v1::BACKEND_CPU);
    uint64_t count = 0;
    while (shared.candidates_left() > 0 && !head.more()) {
      if (scope.cancelled) return absl::CancelledError();
      std::span<const DocId> found = shared.Next();
      head.set_more(found.size() > limit - count);
      found = found.first(std::min<uint64_t>(found.size(), limit - count));
      if (!count_only) {
        if (count + found.size() > room) {
          return Error(absl::StatusCode::kResourceExhausted,
                       "the intersection passes the limit of {} docIDs a reply; page through it "
                       "with limit and range, or ask for count_only",
                       room);
        }
        std::ranges::copy(found, reinterpret_cast<DocId*>(buffer.data) + count);
      }
      count += found.size();
    }
    head.set_count(count);
    MessageParts message;
    message.Add(head);
    if (!count_only) {
      message.Add(v1::IntersectResponse::kDocIdsFieldNumber,
                  buffer.Part(buffer.data, buffer.data + count * sizeof(DocId)));
    }
    return message.Finish();
  }

  std::shared_ptr<ServedIndex> served;  // Keeps the lists alive.
  Intersection shared;
  v1::IntersectResponse head;
  bool count_only;
  uint64_t limit, room;
};

}  // namespace

absl::StatusOr<Reply> Methods::Decode(v1::DecodeRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto order,
                            DecodeOrder::From(std::move(request), catalog_, processors_.decoder()));
  POSTINGD_ASSIGN_OR_RETURN(const auto extent, MeasureWithinLimits(*order, settings_));
  return SingleMessage(order, extent);
}

absl::StatusOr<Reply> Methods::DecodeStream(v1::DecodeRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto order,
                            DecodeOrder::From(std::move(request), catalog_, processors_.decoder()));
  const uint64_t chunk = settings_.chunk_bytes;
  return InChunks(order, MessagePlanner(*order).Measure(chunk), chunk);
}

absl::StatusOr<Reply> Methods::DecodeEach(v1::DecodeRequest& request) const {
  if (!request.has_batch()) return InvalidArgument("DecodeEach replies in batches; set batch");
  POSTINGD_ASSIGN_OR_RETURN(const auto order,
                            DecodeOrder::From(std::move(request), catalog_, processors_.decoder()));
  POSTINGD_ASSIGN_OR_RETURN(const auto extent, MeasureWithinLimits(*order, settings_));
  return InChunks(order, extent, std::min(settings_.chunk_bytes, kQueryChunkBytes));
}

absl::StatusOr<Reply> Methods::Intersect(v1::IntersectRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(auto served, catalog_.FindFor(request));
  POSTINGD_ASSIGN_OR_RETURN(const DocIdBounds bounds, BoundsOf(request.range()));
  POSTINGD_ASSIGN_OR_RETURN(const Selection selection, SelectionOf(request, *served->index));
  POSTINGD_ASSIGN_OR_RETURN(Intersection shared,
                            StartIntersection(selection, bounds, processors_.decoder()));
  v1::IntersectResponse head;
  head.set_index_version(served->index->version());
  for (const uint32_t place : selection.Missing()) head.add_missing(place);
  const uint64_t candidates = shared.candidates_left();
  // Each candidate makes each list decode one tile at most.
  uint64_t effort = 0;
  for (uint32_t i = 0; i < selection.size(); ++i) {
    const StoredList list = selection.list(i);
    effort += std::min<uint64_t>(list.count, candidates * list.tile_size());
  }
  const bool quick = served->router.IsQuick(v1::BACKEND_CPU, effort);

  const uint64_t most =
      request.count_only() ? UINT64_MAX : settings_.max_reply_bytes / sizeof(DocId);
  const uint64_t limit =
      request.limit() == 0 ? UINT64_MAX : std::min<uint64_t>(request.limit(), most);
  const uint64_t room = std::min({candidates, limit, most});
  const auto order = std::make_shared<IntersectOrder>(IntersectOrder{
      std::move(served), std::move(shared), std::move(head), request.count_only(), limit, room});
  return Reply{.memory = request.count_only() ? 0 : BufferPool::Footprint(room * sizeof(DocId)),
               .next = [order, quick] {
                 return PlannedMessage{
                     [order](const BuildScope& scope) { return order->Build(scope); },
                     quick ? Pace::kQuick : Pace::kWork};
               }};
}

}  // namespace postingd
