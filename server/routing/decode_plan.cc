#include "server/routing/decode_plan.h"

#include "common/status.h"
#include "kernels/packed_frequencies.h"
#include "kernels/packed_tiles.h"
#include "proto/index_messages.h"

namespace postingd {
namespace {

// Bounds on the bytes around the docIDs: for a message, a DecodedList, its field of
// frequencies, and a piece of a batch.
constexpr uint64_t kMessageOverhead = 512;
constexpr uint64_t kListOverhead = 64;
constexpr uint64_t kFieldOverhead = 16;
constexpr uint64_t kBatchPieceOverhead = 16;

}  // namespace

absl::StatusOr<std::shared_ptr<const ResolvedRequest>> ResolvedRequest::From(
    v1::DecodeRequest request, const Catalog& catalog, const ListDecoder& decoder) {
  POSTINGD_ASSIGN_OR_RETURN(auto served, catalog.FindFor(request));
  if (request.with_frequencies()) POSTINGD_RETURN_IF_ERROR(CheckHasFrequencies(*served->index));
  POSTINGD_ASSIGN_OR_RETURN(const DocIdBounds bounds, BoundsOf(request.range()));
  POSTINGD_ASSIGN_OR_RETURN(Selection selection, SelectionOf(request, *served->index));
  std::shared_ptr<ResolvedRequest> resolved(
      new ResolvedRequest(decoder, std::move(served), std::move(selection), bounds));
  const v1::Backend backend = request.backend();
  if (!v1::Backend_IsValid(backend)) {
    return InvalidArgument("this server knows no backend number {}", static_cast<int>(backend));
  }
  POSTINGD_RETURN_IF_ERROR(resolved->served_->router->Check(backend, request.block_threads()));
  for (const uint32_t codec : request.batch().packed_codecs()) {
    if (codec != kPlainPiece && codec < kTileRun) resolved->packed_codecs_.set(codec);
  }
  if (resolved->packed_codecs_.any() && backend != v1::BACKEND_AUTO && backend != v1::BACKEND_CPU) {
    return InvalidArgument(
        "the client decodes packed lists; ask for packed delivery or for a device");
  }
  const v1::Position& start = request.resume_from();
  const bool within = start.request_index() < resolved->list_count();
  if (start.request_index() > resolved->list_count() ||
      start.offset() > (within ? resolved->Result(start.request_index()).count() : 0)) {
    return InvalidArgument("resume_from is past the end of the results");
  }
  resolved->message_ = std::move(request);
  return resolved;
}

Piece ResolvedRequest::Result(uint32_t request_index) const {
  Piece piece = {.id = selection_[request_index], .request_index = request_index};
  if (piece.missing()) return piece;
  const DecodeJob job = bounds_.Cut(selection_.list(request_index), decoder_);
  piece.list = job.list;
  piece.id = served_->index->NumberOf(piece.id);
  piece.begin = job.begin;
  piece.end = job.end;
  return piece;
}

std::string_view ResolvedRequest::TermOf(const Piece& piece) const {
  if (!piece.missing()) return served_->index->term(selection_[piece.request_index]);
  if (std::cmp_less(piece.request_index, message_.terms_size())) {
    return message_.terms(static_cast<int>(piece.request_index));
  }
  return "";
}

uint64_t ResolvedRequest::FrequencyBytes(const Piece& piece) const {
  if (packs_frequencies())
    return PackedFrequenciesBound(FrequenciesOf(piece), piece.begin, piece.end);
  return uint64_t{piece.count()} * sizeof(uint32_t);
}

uint64_t ResolvedRequest::Cost(const Piece& piece) const {
  if (!with_frequencies()) return CostOfDocIds(piece);
  return CostOfDocIds(piece) + FrequencyBytes(piece) + (message_.has_batch() ? 0 : kFieldOverhead);
}

uint64_t ResolvedRequest::CostOfDocIds(const Piece& piece) const {
  const uint64_t plain = uint64_t{piece.count()} * sizeof(DocId);
  if (!message_.has_batch()) return kListOverhead + TermOf(piece).size() + plain;
  const uint64_t around =
      kBatchPieceOverhead + (message_.batch().with_terms() ? TermOf(piece).size() : 0);
  if (!IsPacked(piece)) return around + plain;
  // At least a byte a docID, which bounds the memory that a client needs for a message.
  return around +
         std::max<uint64_t>(PackedSizeBound(piece.list, piece.begin, piece.end), piece.count());
}

Effort ResolvedRequest::EffortOf(const Piece& piece) const {
  // Planning and describing a list takes about as long as decoding this many docIDs.
  constexpr uint64_t kDocIdsPerList = 64;
  // Each end of a range decodes a tile.
  uint64_t planning = kDocIdsPerList + (bounds_.first == 0 && bounds_.end > UINT32_MAX ? 0 : 512);
  if (with_frequencies()) planning += piece.count() / (packs_frequencies() ? 16 : 1);
  if (!IsPacked(piece)) return {planning, piece.count()};
  return {planning + piece.count() / (message_.batch().tile_runs() ? 16 : 2), 0};
}

MessagePlanner::MessagePlanner(const ResolvedRequest& request)
    : request_(request),
      request_index_(request.message().resume_from().request_index()),
      offset_(request.message().resume_from().offset()) {}

Piece MessagePlanner::Rest(uint32_t request_index) const {
  Piece piece = request_.Result(request_index);
  if (request_index == request_index_) {
    piece.offset = offset_;
    piece.begin += offset_;
  }
  return piece;
}

MessagePlanner::Extent MessagePlanner::Measure(uint64_t enough) const {
  Extent extent = {.bytes = kMessageOverhead};
  for (uint32_t i = request_index_; i < request_.list_count() && extent.bytes <= enough; ++i) {
    YieldIfDue(i);
    const Piece piece = Rest(i);
    extent.bytes += request_.Cost(piece);
    extent.effort += request_.EffortOf(piece);
    extent.lists += 1;
  }
  return extent;
}

void MessagePlanner::Shorten(Piece& piece, uint64_t bytes) const {
  const uint32_t whole_end = piece.end;
  const uint32_t shift = piece.list.tile_shift;
  const auto end_after = [&](uint64_t tile) {
    return std::min<uint64_t>((tile + 1) << shift, whole_end);
  };
  uint64_t fits = piece.begin >> shift, too_far = whole_end >> shift;
  while (fits + 1 < too_far) {
    const uint64_t middle = (fits + too_far) / 2;
    piece.end = end_after(middle);
    (request_.Cost(piece) <= bytes ? fits : too_far) = middle;
  }
  piece.end = end_after(fits);
  piece.remaining = whole_end - piece.end;
}

MessagePlan MessagePlanner::Next(uint64_t bytes) {
  MessagePlan plan;
  plan.start.set_request_index(request_index_);
  plan.start.set_offset(offset_);
  plan.pieces.reserve(std::min(request_.list_count() - request_index_, 1 + last_pieces_ * 5 / 4));
  uint64_t room = bytes - std::min(bytes, kMessageOverhead);
  while (request_index_ < request_.list_count()) {
    YieldIfDue(request_index_);
    Piece piece = Rest(request_index_);
    uint64_t cost = request_.Cost(piece);
    if (cost > room) {
      Shorten(piece, room);
      cost = request_.Cost(piece);
      if (cost > room && !plan.pieces.empty()) break;
    }
    room -= std::min(room, cost);
    plan.effort += request_.EffortOf(piece);
    plan.pieces.push_back(piece);
    if (piece.remaining > 0) {
      offset_ += piece.count();
      break;
    }
    ++request_index_;
    offset_ = 0;
  }
  last_pieces_ = plan.pieces.size();
  plan.last = request_index_ == request_.list_count();
  return plan;
}

}  // namespace postingd
