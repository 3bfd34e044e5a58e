#include "server/rpc/decode_message.h"

#include <algorithm>

#include "common/status.h"
#include "server/rpc/tile_field.h"
#include "server/rpc/wire.h"

namespace postingd {
namespace {

using v1::DecodedList;
using v1::DecodeResponse;

// The decoding that one message needs.
class MessageWork {
 public:
  explicit MessageWork(size_t pieces) { jobs_.reserve(pieces); }

  void Add(const Piece& piece, size_t byte_offset) {
    jobs_.push_back({piece.list, piece.begin, piece.end, byte_offset / sizeof(DocId)});
  }

  // Spoils whatever lies between the pieces in the buffer's first `size` bytes.
  absl::Status Run(const DecodeOrder& order, const BuildScope& scope, const ReplyBuffer& buffer,
                   size_t size) {
    ran_.resize(jobs_.size());
    const std::span out(reinterpret_cast<DocId*>(buffer.data), size / sizeof(DocId));
    const v1::DecodeRequest& request = order.request();
    POSTINGD_RETURN_IF_ERROR(
        order.served().router.Decode(request.backend(), jobs_, out, ran_, request.block_threads()));
    for (const v1::Backend backend : ran_) scope.NoteBackend(backend);
    return absl::OkStatus();
  }

  // The backend that ran each piece, in the order they were added.
  v1::Backend TakeBackend() { return ran_[taken_++]; }

 private:
  std::vector<DecodeJob> jobs_;
  std::vector<v1::Backend> ran_;
  size_t taken_ = 0;
};

// Where one entry of `lists` goes: its other fields first, then its docIDs on a 4-byte boundary.
// Its length always takes five bytes, and stretching the varint of `backend` supplies the padding.
class ListEntry {
 public:
  ListEntry(const Piece& piece, std::string_view term, size_t start)
      : piece_(piece), term_(term), start_(start), doc_ids_start_(start + 1 + kLengthSize) {
    if (!term.empty()) doc_ids_start_ += 1 + VarintSize(term.size()) + term.size();
    ForEachNumber([&](int, uint32_t value) { doc_ids_start_ += 1 + VarintSize(value); });
    if (piece.count() > 0) doc_ids_start_ += 1 + VarintSize(payload_size());
    doc_ids_start_ += 2;
    padding_ = piece.count() == 0 ? 0 : (0 - doc_ids_start_) % sizeof(DocId);
    doc_ids_start_ += padding_;
  }

  const Piece& piece() const { return piece_; }
  size_t doc_ids_start() const { return doc_ids_start_; }
  size_t end() const { return doc_ids_start_ + payload_size(); }

  // Writes everything but the docIDs.
  void WriteFields(v1::Backend ran, uint8_t* message) const {
    uint8_t* out = message + start_;
    *out++ = BytesTag(DecodeResponse::kListsFieldNumber);
    out = PutPaddedVarint(end() - start_ - 1 - kLengthSize, kLengthSize, out);
    if (!term_.empty()) {
      *out++ = BytesTag(DecodedList::kTermFieldNumber);
      out = std::ranges::copy(term_, PutVarint(term_.size(), out)).out;
    }
    ForEachNumber([&](int field, uint32_t value) {
      *out++ = VarintTag(field);
      out = PutVarint(value, out);
    });
    *out++ = VarintTag(DecodedList::kBackendFieldNumber);
    out = PutPaddedVarint(ran, 1 + padding_, out);
    if (piece_.count() == 0) return;
    *out++ = BytesTag(DecodedList::kDocIdsFieldNumber);
    PutVarint(payload_size(), out);
  }

 private:
  static constexpr size_t kLengthSize = 5;

  size_t payload_size() const { return size_t{piece_.count()} * sizeof(DocId); }

  template <typename Visit>
  void ForEachNumber(Visit visit) const {
    const auto unless_zero = [&](int field, uint32_t value) {
      if (value != 0) visit(field, value);
    };
    unless_zero(DecodedList::kRequestIndexFieldNumber, piece_.request_index);
    unless_zero(DecodedList::kOffsetFieldNumber, piece_.offset);
    unless_zero(DecodedList::kLastFieldNumber, piece_.remaining == 0);
    unless_zero(DecodedList::kMissingFieldNumber, piece_.missing());
    unless_zero(DecodedList::kListIdFieldNumber, piece_.missing() ? 0 : piece_.id);
    unless_zero(DecodedList::kLengthFieldNumber, piece_.offset + piece_.count() + piece_.remaining);
  }

  const Piece& piece_;
  std::string_view term_;
  size_t start_, doc_ids_start_, padding_;
};

absl::StatusOr<grpc::ByteBuffer> BuildLists(const DecodeOrder& order, const MessagePlan& plan,
                                            const BuildScope& scope, DecodeResponse& head) {
  MessageWork work(plan.pieces.size());
  std::vector<ListEntry> entries;
  entries.reserve(plan.pieces.size());
  size_t size = 0;
  for (const Piece& piece : plan.pieces) {
    const ListEntry& entry = entries.emplace_back(piece, order.TermOf(piece), size);
    if (!piece.missing()) work.Add(piece, entry.doc_ids_start());
    size = entry.end();
  }
  POSTINGD_ASSIGN_OR_RETURN(const ReplyBuffer buffer, scope.Buffer(size));
  POSTINGD_RETURN_IF_ERROR(work.Run(order, scope, buffer, size));
  for (const ListEntry& entry : entries) {
    entry.WriteFields(entry.piece().missing() ? v1::BACKEND_AUTO : work.TakeBackend(), buffer.data);
  }
  MessageParts message;
  message.Add(head);
  message.Add(buffer.Part(buffer.data, buffer.data + size));
  return message.Finish();
}

void DescribeBatch(const DecodeOrder& order, const MessagePlan& plan, MessageWork& work,
                   v1::ListBatch& batch) {
  *batch.mutable_start() = plan.start;
  batch.set_last(plan.last);
  batch.set_remaining(plan.pieces.empty() ? 0 : plan.pieces.back().remaining);
  batch.mutable_counts()->Reserve(static_cast<int>(plan.pieces.size()));
  std::string& backends = *batch.mutable_backends();
  backends.resize(plan.pieces.size(), v1::BACKEND_AUTO);
  const bool with_terms = order.request().batch().with_terms();
  for (size_t i = 0; i < plan.pieces.size(); ++i) {
    const Piece& piece = plan.pieces[i];
    batch.add_counts(piece.count());
    if (piece.missing()) {
      batch.add_missing(i);
    } else if (!order.IsPacked(piece)) {
      backends[i] = static_cast<char>(work.TakeBackend());
    }
    if (with_terms) {
      batch.mutable_terms()->append(order.TermOf(piece));
      batch.add_term_sizes(order.TermOf(piece).size());
    }
  }
}

// The buffer holds the plain docIDs, then whatever of the tiles is copied.
absl::StatusOr<grpc::ByteBuffer> BuildBatch(const DecodeOrder& order, const MessagePlan& plan,
                                            const BuildScope& scope, DecodeResponse& head) {
  const bool packing = order.request().batch().packed_codecs_size() > 0;
  MessageWork work(packing ? 0 : plan.pieces.size());
  size_t plain_size = 0;
  for (const Piece& piece : plan.pieces) {
    if (piece.missing() || order.IsPacked(piece)) continue;
    work.Add(piece, plain_size);
    plain_size += size_t{piece.count()} * sizeof(DocId);
  }
  const size_t tiles_bound = packing ? TileFieldBufferBound(order, plan.pieces) : 0;
  POSTINGD_ASSIGN_OR_RETURN(const ReplyBuffer buffer, scope.Buffer(plain_size + tiles_bound));
  POSTINGD_RETURN_IF_ERROR(work.Run(order, scope, buffer, plain_size));
  uint8_t* const tiles = buffer.data + plain_size;
  DescribeBatch(order, plan, work, *head.mutable_batch());
  MessageParts message;
  message.Add(head);
  if (packing) {
    message.Add(DecodeResponse::kTilesFieldNumber,
                WriteTileField(order, plan.pieces, buffer, tiles));
  }
  message.Add(DecodeResponse::kDocIdsFieldNumber, buffer.Part(buffer.data, tiles));
  return message.Finish();
}

}  // namespace

absl::StatusOr<grpc::ByteBuffer> BuildDecodeMessage(const DecodeOrder& order,
                                                    const MessagePlan& plan,
                                                    const BuildScope& scope) {
  DecodeResponse head;
  head.set_index_version(order.served().index->version());
  return order.request().has_batch() ? BuildBatch(order, plan, scope, head)
                                     : BuildLists(order, plan, scope, head);
}

}  // namespace postingd
