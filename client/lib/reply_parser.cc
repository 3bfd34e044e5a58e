#include "client/lib/reply_parser.h"

#include "common/status.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/wire_format_lite.h"
#include "kernels/packed_tiles.h"

namespace postingd::client {
namespace {

using google::protobuf::internal::WireFormatLite;

constexpr uint32_t DelimitedTag(int field) {
  return field << 3 | WireFormatLite::WIRETYPE_LENGTH_DELIMITED;
}

absl::Status BadReply(std::string_view cause) {
  return Error(absl::StatusCode::kDataLoss,
               "the server's reply is damaged ({}); check that the address is a postingd server",
               cause);
}

}  // namespace

ReplyParser::ReplyParser(const Query& query, const ListDecoder* decoder, Receiver& receiver)
    : decoder_(decoder),
      receiver_(receiver),
      fewest_lists_(query.terms.size() + query.list_ids.size()),
      most_lists_(fewest_lists_ + query.span.count),
      with_terms_(query.with_terms) {}

absl::Status ReplyParser::Parse(google::protobuf::io::ZeroCopyInputStream& message, size_t size) {
  if (finished_) return BadReply("it goes on after its last batch");
  Input input(&message);
  v1::DecodeResponse head;
  POSTINGD_RETURN_IF_ERROR(ReadHead(input, size, head));
  if (started() && head.index_version() != summary_.head.index_version()) {
    return BadReply("it changes the index's version");
  }
  POSTINGD_ASSIGN_OR_RETURN(const Receiver::Need need, ListPieces(head.batch()));
  summary_.deliveries |=
      {.plain = decoder_ == nullptr || plain_bytes_ > 0, .packed = decoder_ != nullptr};
  const uint64_t doc_ids = need.continued + need.fresh;
  if (doc_ids > plain_bytes_ / sizeof(uint32_t) + tiles_.size() * kMaxTileDocIds) {
    return BadReply("it has fewer docIDs than it says");
  }
  POSTINGD_ASSIGN_OR_RETURN(const Receiver::Room room, receiver_.Reserve(need));
  const std::span pieces(pieces_);
  const size_t continuing = position_.offset() > 0 ? 1 : 0;
  POSTINGD_RETURN_IF_ERROR(Fill(input, pieces.first(continuing), {room.continued, need.continued}));
  POSTINGD_RETURN_IF_ERROR(Fill(input, pieces.subspan(continuing), {room.fresh, need.fresh}));
  if (plain_bytes_ != 0 || !tiles_.empty()) return BadReply("it has more docIDs than it says");
  POSTINGD_RETURN_IF_ERROR(receiver_.Take(pieces));

  if (!pieces.empty()) {
    const Piece& last = pieces.back();
    remaining_ = last.remaining;
    position_.set_request_index(last.request_index + (remaining_ == 0 ? 1 : 0));
    position_.set_offset(remaining_ == 0 ? 0 : last.offset + last.doc_ids.size());
  }
  finished_ = head.batch().last();
  head.clear_batch();
  summary_.head = std::move(head);
  summary_.doc_ids += doc_ids;
  summary_.reply_bytes += size;
  return absl::OkStatus();
}

// Reads up to the plain docIDs, which have the highest field number and come last.
absl::Status ReplyParser::ReadHead(Input& input, size_t size, v1::DecodeResponse& head) {
  tiles_ = {};
  plain_bytes_ = 0;
  std::string others;
  {
    google::protobuf::io::StringOutputStream stream(&others);
    google::protobuf::io::CodedOutputStream output(&stream);
    for (uint32_t tag = input.ReadTag(); tag != 0; tag = input.ReadTag()) {
      const bool plain = tag == DelimitedTag(v1::DecodeResponse::kDocIdsFieldNumber);
      if (!plain && tag != DelimitedTag(v1::DecodeResponse::kTilesFieldNumber)) {
        if (!WireFormatLite::SkipField(&input, tag, &output)) return BadReply("it is cut short");
        continue;
      }
      uint32_t length = 0;
      if (!input.ReadVarint32(&length) || length > size) return BadReply("it is cut short");
      if (plain) {
        plain_bytes_ = length;
        break;
      }
      if (length + kInputPadding > tile_capacity_) {
        tile_capacity_ = length + kInputPadding;
        tile_memory_ = std::make_unique_for_overwrite<uint8_t[]>(tile_capacity_);
      }
      if (!input.ReadRaw(tile_memory_.get(), static_cast<int>(length))) {
        return BadReply("it is cut short");
      }
      std::fill_n(&tile_memory_[length], kInputPadding, 0);
      tiles_ = {tile_memory_.get(), length};
    }
  }
  if (!head.ParseFromString(others) || !head.has_batch()) return BadReply("it has no batch");
  if (decoder_ == nullptr && !tiles_.empty())
    return BadReply("it has tiles that were not asked for");
  return absl::OkStatus();
}

absl::StatusOr<Receiver::Need> ReplyParser::ListPieces(const v1::ListBatch& batch) {
  const size_t size = batch.counts_size();
  const uint64_t end = position_.request_index() + size;
  if (batch.start().request_index() != position_.request_index() ||
      batch.start().offset() != position_.offset()) {
    return BadReply("a batch does not start where the last one stopped");
  }
  if (end > most_lists_ || batch.backends().size() != size ||
      std::cmp_not_equal(batch.term_sizes_size(), with_terms_ ? size : 0) ||
      (batch.last() ? end < fewest_lists_ || batch.remaining() > 0 : size == 0)) {
    return BadReply("it has the wrong number of lists");
  }
  pieces_.resize(size);
  counts_.assign(batch.counts().begin(), batch.counts().end());
  std::string_view terms = batch.terms();
  Receiver::Need need = {0, 0, batch.remaining()};
  for (uint32_t i = 0; i < size; ++i) {
    const size_t term_size = with_terms_ ? batch.term_sizes(static_cast<int>(i)) : 0;
    if (term_size > terms.size()) return BadReply("its terms are cut short");
    pieces_[i] = {.request_index = position_.request_index() + i,
                  .backend = static_cast<v1::Backend>(batch.backends()[i]),
                  .term = terms.substr(0, term_size)};
    terms.remove_prefix(term_size);
    need.fresh += counts_[i];
  }
  for (const uint32_t missing : batch.missing()) {
    if (missing >= size) return BadReply("it has the wrong number of lists");
    pieces_[missing].missing = true;
  }
  if (size > 0) {
    pieces_.front().offset = position_.offset();
    pieces_.back().remaining = batch.remaining();
    if (uint64_t{counts_.back()} + batch.remaining() > UINT32_MAX ||
        (batch.remaining() > 0 && counts_.back() == 0)) {
      return BadReply("a list has an impossible length");
    }
  }
  if (position_.offset() > 0) {
    if (size == 0 || uint64_t{counts_[0]} + pieces_[0].remaining != remaining_) {
      return BadReply("a list changes its length");
    }
    need = {counts_[0], need.fresh - counts_[0], size == 1 ? 0 : need.later};
  }
  return need;
}

absl::Status ReplyParser::Fill(Input& input, std::span<Piece> pieces, std::span<uint32_t> out) {
  uint32_t* next = out.data();
  uint32_t* plain_from = next;  // Neighbouring plain pieces take one copy between them.
  for (Piece& piece : pieces) {
    const uint32_t count = counts_[&piece - pieces_.data()];
    piece.doc_ids = {next, count};
    if (!tiles_.empty() && tiles_.front() != kPlainPiece) {
      POSTINGD_RETURN_IF_ERROR(CopyPlain(input, plain_from, next));
      if (const Fault fault =
              UnpackTiles(*decoder_, tiles_, count, {next, out.data() + out.size()})) {
        return BadReply(fmt::format("a tile of list {}: {}", piece.request_index, fault.cause));
      }
      plain_from = next + count;
    } else if (!tiles_.empty()) {
      tiles_ = tiles_.subspan(1);
    }
    if (piece.backend == v1::BACKEND_AUTO && !piece.missing) piece.backend = v1::BACKEND_CPU;
    next += count;
  }
  return CopyPlain(input, plain_from, next);
}

absl::Status ReplyParser::CopyPlain(Input& input, uint32_t* from, uint32_t* to) {
  const uint64_t bytes = (to - from) * sizeof(uint32_t);
  if (bytes > plain_bytes_ || (bytes > 0 && !input.ReadRaw(from, static_cast<int>(bytes)))) {
    return BadReply("it has fewer docIDs than it says");
  }
  plain_bytes_ -= bytes;
  return absl::OkStatus();
}

}  // namespace postingd::client
