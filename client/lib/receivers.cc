#include "client/lib/receivers.h"

#include <new>

#include "common/status.h"

namespace postingd::client {

absl::StatusOr<std::unique_ptr<uint32_t[]>> AllocateDocIds(uint64_t count) {
  std::unique_ptr<uint32_t[]> memory(new (std::nothrow) uint32_t[count]);
  if (memory) return memory;
  return Error(absl::StatusCode::kResourceExhausted,
               "there is no memory for {} docIDs; stream them instead", count);
}

absl::Status CheckRoom(std::span<uint32_t> buffer, uint64_t doc_ids) {
  if (doc_ids <= buffer.size()) return absl::OkStatus();
  return Error(absl::StatusCode::kOutOfRange,
               "the buffer is at least {} docIDs too small; size it from GetLengths",
               doc_ids - buffer.size());
}

absl::StatusOr<Receiver::Room> ListCollector::Extend(Column& column, const Need& need) {
  auto& [buffer, next] = column;
  Room room = {.continued = next};
  const uint64_t size = need.fresh + need.later;
  if (buffer) {
    POSTINGD_RETURN_IF_ERROR(CheckRoom(*buffer, size));
    room.fresh = buffer->data();
    buffer = buffer->subspan(size);
  } else if (size > 0) {
    POSTINGD_ASSIGN_OR_RETURN(auto memory, AllocateDocIds(size));
    room.fresh = result_.memory.emplace_back(std::move(memory)).get();
  }
  next = size > 0 ? room.fresh + need.fresh : next + need.continued;
  return room;
}

absl::Status ListCollector::Take(std::span<const Piece> pieces) {
  for (const Piece& piece : pieces) {
    if (piece.offset > 0) continue;
    result_.lists.push_back(
        {{piece.doc_ids.data(), piece.doc_ids.size() + piece.remaining},
         piece.missing,
         piece.backend,
         std::string(piece.term),
         {piece.frequencies.data(),
          piece.frequencies.empty() ? 0 : piece.frequencies.size() + piece.remaining}});
  }
  return absl::OkStatus();
}

absl::StatusOr<Lists> ListCollector::Finish(absl::StatusOr<CallSummary> outcome) {
  POSTINGD_ASSIGN_OR_RETURN(result_.summary, std::move(outcome));
  return std::move(result_);
}

absl::StatusOr<Receiver::Room> PieceForwarder::Buffer::Reuse(const Need& need) {
  if (const uint64_t size = need.continued + need.fresh; size > capacity) {
    POSTINGD_ASSIGN_OR_RETURN(memory, AllocateDocIds(size + kCacheLineDocIds));
    capacity = size;
  }
  uint32_t* const start = AlignedToCacheLine(memory.get());
  return Room{start, start + need.continued};
}

}  // namespace postingd::client
