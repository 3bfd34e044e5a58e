#include "server/rpc/decode/decode_message.h"

#include "server/rpc/decode/decoded_buffer.h"
#include "server/rpc/decode/frequency_field.h"
#include "server/rpc/decode/list_entry.h"
#include "server/rpc/decode/tile_field.h"

namespace postingd {
namespace {

// Lays a step's messages out in one buffer, and fills in the rest of them once the docIDs are
// there. The buffer holds the messages' entries or plain docIDs, then their batches' frequencies,
// then whatever of their tiles is copied.
class StepBuilder : public std::enable_shared_from_this<StepBuilder> {
 public:
  StepBuilder(DecodeStep step, const BuildScope& scope, OnBuilt on_built)
      : step_(std::move(step)),
        request_(*step_.request),
        scope_(scope),
        on_built_(std::move(on_built)),
        permit_(scope.permit) {
    if (step_.permits.empty()) return;
    step_.permits.push_back(permit_);
    permit_ = std::make_shared<std::vector<Permit>>(std::move(step_.permits));
  }

  void Start() {
    size_t pieces = 0, frequencies_bound = 0, tiles_bound = 0;
    for (const MessagePlan& plan : step_.plans) pieces += plan.pieces.size();
    if (!packing()) work_.jobs.reserve(pieces);
    if (!request_.message().has_batch()) entries_.reserve(pieces);
    size_t size = 0;
    for (const MessagePlan& plan : step_.plans) {
      const size_t end = LayOut(plan, size);
      extents_.push_back({size, end});
      size = (end + sizeof(DocId) - 1) / sizeof(DocId) * sizeof(DocId);
      if (batches_frequencies()) frequencies_bound += FrequencyFieldBound(request_, plan.pieces);
      if (packing()) tiles_bound += TileFieldBufferBound(request_, plan.pieces);
    }
    absl::StatusOr<ReplyBuffer> buffer =
        scope_.pool.Acquire(size + frequencies_bound + tiles_bound, permit_);
    if (!buffer.ok()) return on_built_(buffer.status());
    buffer_ = *std::move(buffer);
    next_frequencies_ = buffer_.data + size;
    next_tiles_ = next_frequencies_ + frequencies_bound;
    work_.out = {reinterpret_cast<DocId*>(buffer_.data), size / sizeof(DocId)};
    work_.cancelled = &scope_.cancelled;
    request_.served().router->Decode(
        step_.route, work_, [self = shared_from_this()](const absl::Status& status) {
          self->on_built_(status.ok() ? absl::StatusOr<Messages>(self->Finish()) : status);
        });
  }

 private:
  struct Extent {
    size_t begin, end;  // In the buffer.
  };

  bool packing() const { return request_.message().batch().packed_codecs_size() > 0; }
  bool batches_frequencies() const {
    return request_.with_frequencies() && request_.message().has_batch();
  }
  bool IsDecoded(const Piece& piece) const { return !piece.missing() && !request_.IsPacked(piece); }

  // Adds the jobs of a message that starts at `place`, and returns its end.
  size_t LayOut(const MessagePlan& plan, size_t place) {
    const bool as_entries = !request_.message().has_batch();
    for (const Piece& piece : plan.pieces) {
      YieldIfDue(&piece - plan.pieces.data());
      if (as_entries) {
        place =
            entries_.emplace_back(piece, request_.TermOf(piece), request_.with_frequencies(), place)
                .doc_ids_start();
      }
      if (!IsDecoded(piece)) continue;
      work_.jobs.push_back({piece.list, piece.begin, piece.end, place / sizeof(DocId)});
      place += size_t{piece.count()} * sizeof(DocId);
    }
    return place;
  }

  // The backend that ran each piece, if they are taken in order.
  v1::Backend TakeBackend(const Piece& piece) {
    return IsDecoded(piece) ? work_.ran[next_job_++] : v1::BACKEND_AUTO;
  }

  Messages Finish() {
    uint32_t backends = 0;
    for (const v1::Backend backend : work_.ran) backends |= 1U << backend;
    scope_.backends |= backends;
    const DecodedBuffer decoded(buffer_, work_, permit_);
    for (const ListEntry& entry : entries_) {
      YieldIfDue(&entry - entries_.data());
      entry.WriteFields(TakeBackend(entry.piece()), decoded.At(entry.start()));
      if (entry.frequencies_start() == 0) continue;
      WriteFrequencies(request_, entry.piece(),
                       {reinterpret_cast<uint32_t*>(decoded.At(entry.frequencies_start())),
                        entry.piece().count()});
    }
    Messages messages;
    for (size_t i = 0; i < extents_.size(); ++i) {
      messages.push_back(
          Assemble(step_.plans[i], decoded.Parts(extents_[i].begin, extents_[i].end)));
    }
    // From here on only the messages hold memory, so it comes free as they leave.
    buffer_ = {};
    work_.stretches.clear();
    permit_ = nullptr;
    return messages;
  }

  grpc::ByteBuffer Assemble(const MessagePlan& plan, std::span<const grpc::Slice> content) {
    v1::DecodeResponse head;
    head.set_index_version(request_.served().index->version());
    MessageParts message;
    if (!request_.message().has_batch()) {
      message.Add(head);
      for (const grpc::Slice& entries : content) message.Add(entries);
      return message.Finish();
    }
    DescribeBatch(plan, *head.mutable_batch());
    message.Add(head);
    if (batches_frequencies()) {
      const uint8_t* start = next_frequencies_;
      next_frequencies_ = WriteFrequencyField(request_, plan.pieces, next_frequencies_);
      message.Add(request_.packs_frequencies() ? v1::DecodeResponse::kFrequencyTilesFieldNumber
                                               : v1::DecodeResponse::kFrequenciesFieldNumber,
                  buffer_.Part(start, next_frequencies_));
    }
    if (packing()) {
      message.Add(v1::DecodeResponse::kTilesFieldNumber,
                  WriteTileField(request_, plan.pieces, buffer_, next_tiles_));
      if (&plan != &step_.plans.back()) next_tiles_ += TileFieldBufferBound(request_, plan.pieces);
    }
    message.Add(v1::DecodeResponse::kDocIdsFieldNumber, content);
    return message.Finish();
  }

  void DescribeBatch(const MessagePlan& plan, v1::ListBatch& batch) {
    *batch.mutable_start() = plan.start;
    batch.set_last(plan.last);
    batch.set_with_frequencies(request_.with_frequencies());
    batch.set_remaining(plan.pieces.empty() ? 0 : plan.pieces.back().remaining);
    batch.mutable_counts()->Reserve(static_cast<int>(plan.pieces.size()));
    std::string& backends = *batch.mutable_backends();
    backends.resize(plan.pieces.size());
    const bool with_terms = request_.message().batch().with_terms();
    for (size_t i = 0; i < plan.pieces.size(); ++i) {
      YieldIfDue(i);
      const Piece& piece = plan.pieces[i];
      batch.add_counts(piece.count());
      if (piece.missing()) batch.add_missing(i);
      backends[i] = static_cast<char>(TakeBackend(piece));
      if (with_terms) {
        batch.mutable_terms()->append(request_.TermOf(piece));
        batch.add_term_sizes(request_.TermOf(piece).size());
      }
    }
  }

  DecodeStep step_;
  const ResolvedRequest& request_;
  const BuildScope scope_;
  const OnBuilt on_built_;
  Permit permit_;
  std::vector<ListEntry> entries_;
  absl::InlinedVector<Extent, 1> extents_;  // Of each message.
  ReplyBuffer buffer_ = {};
  DecodeWork work_;
  size_t next_job_ = 0;
  uint8_t *next_frequencies_ = nullptr, *next_tiles_ = nullptr;
};

}  // namespace

void BuildDecodeMessages(DecodeStep step, const BuildScope& scope, OnBuilt on_built) {
  std::make_shared<StepBuilder>(std::move(step), scope, std::move(on_built))->Start();
}

}  // namespace postingd
