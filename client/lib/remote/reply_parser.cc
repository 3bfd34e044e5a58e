#include "client/lib/remote/reply_parser.h"

#include "common/status.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/wire_format_lite.h"
#include "kernels/packed_frequencies.h"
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
      min_lists_(query.terms.size() + query.list_ids.size()),
      max_lists_(min_lists_ + query.span.count),
      with_terms_(query.with_terms),
      with_frequencies_(query.with_frequencies) {}

absl::Status ReplyParser::Parse(google::protobuf::io::ZeroCopyInputStream& message, size_t size) {
  if (finished_) return BadReply("it goes on after its last batch");
  Input input(&message);
  v1::DecodeResponse head;
  POSTINGD_RETURN_IF_ERROR(ReadHead(input, size, head));
  if (started() && head.index_version() != summary_.head.index_version()) {
    return BadReply("it changes the index's version");
  }
  if (with_frequencies_ && !head.batch().with_frequencies()) {
    return absl::UnimplementedError(
        "the server cannot send frequencies; upgrade it to this client's release");
  }
  POSTINGD_ASSIGN_OR_RETURN(const Receiver::Need need, ListPieces(head.batch()));
  summary_.deliveries |=
      {.plain = decoder_ == nullptr || plain_bytes_ > 0, .packed = decoder_ != nullptr};
  const uint64_t doc_ids = need.continued + need.fresh;
  if (doc_ids > plain_bytes_ / sizeof(uint32_t) + tiles_.rest.size() * kMaxTileDocIds) {
    return BadReply("it has fewer docIDs than it says");
  }
  POSTINGD_ASSIGN_OR_RETURN(const Receiver::Room room, receiver_.Reserve(need));
  const std::span pieces(pieces_);
  const size_t continuing = resume_point_.offset() > 0 ? 1 : 0;
  POSTINGD_RETURN_IF_ERROR(Fill(input, pieces.first(continuing), {room.continued, need.continued}));
  POSTINGD_RETURN_IF_ERROR(Fill(input, pieces.subspan(continuing), {room.fresh, need.fresh}));
  if (plain_bytes_ != 0 || !tiles_.rest.empty()) return BadReply("it has more docIDs than it says");
  if (with_frequencies_) {
    POSTINGD_ASSIGN_OR_RETURN(const Receiver::Room beside, receiver_.ReserveFrequencies(need));
    POSTINGD_RETURN_IF_ERROR(
        FillFrequencies(pieces.first(continuing), {beside.continued, need.continued}));
    POSTINGD_RETURN_IF_ERROR(
        FillFrequencies(pieces.subspan(continuing), {beside.fresh, need.fresh}));
  }
  if (!frequencies_.rest.empty()) return BadReply("it has more frequencies than docIDs");
  POSTINGD_RETURN_IF_ERROR(receiver_.Take(pieces));

  if (!pieces.empty()) {
    const Piece& last = pieces.back();
    remaining_ = last.remaining;
    resume_point_.set_request_index(last.request_index + (remaining_ == 0 ? 1 : 0));
    resume_point_.set_offset(remaining_ == 0 ? 0 : last.offset + last.doc_ids.size());
  }
  finished_ = head.batch().last();
  head.clear_batch();
  summary_.head = std::move(head);
  summary_.doc_ids += doc_ids;
  summary_.reply_bytes += size;
  return absl::OkStatus();
}

bool ReplyParser::PaddedField::Read(Input& input, uint32_t size) {
  if (size + kInputPadding > capacity_) {
    capacity_ = size + kInputPadding;
    memory_ = std::make_unique_for_overwrite<uint8_t[]>(capacity_);
  }
  std::fill_n(&memory_[size], kInputPadding, 0);
  rest = {memory_.get(), size};
  return input.ReadRaw(memory_.get(), static_cast<int>(size));
}

ReplyParser::PaddedField* ReplyParser::FieldFor(uint32_t tag) {
  if (tag == DelimitedTag(v1::DecodeResponse::kTilesFieldNumber)) return &tiles_;
  const int frequencies = decoder_ != nullptr ? v1::DecodeResponse::kFrequencyTilesFieldNumber
                                              : v1::DecodeResponse::kFrequenciesFieldNumber;
  return tag == DelimitedTag(frequencies) ? &frequencies_ : nullptr;
}

// Reads up to the plain docIDs, which have the highest field number and come last.
absl::Status ReplyParser::ReadHead(Input& input, size_t size, v1::DecodeResponse& head) {
  tiles_.rest = frequencies_.rest = {};
  plain_bytes_ = 0;
  std::string others;
  {
    google::protobuf::io::StringOutputStream stream(&others);
    google::protobuf::io::CodedOutputStream output(&stream);
    for (uint32_t tag = input.ReadTag(); tag != 0; tag = input.ReadTag()) {
      const bool plain = tag == DelimitedTag(v1::DecodeResponse::kDocIdsFieldNumber);
      PaddedField* const field = FieldFor(tag);
      if (!plain && field == nullptr) {
        if (!WireFormatLite::SkipField(&input, tag, &output)) return BadReply("it is cut short");
        continue;
      }
      uint32_t length = 0;
      if (!input.ReadVarint32(&length) || length > size) return BadReply("it is cut short");
      if (plain) {
        plain_bytes_ = length;
        break;
      }
      if (!field->Read(input, length)) return BadReply("it is cut short");
    }
  }
  if (!head.ParseFromString(others) || !head.has_batch()) return BadReply("it has no batch");
  if (decoder_ == nullptr && !tiles_.rest.empty())
    return BadReply("it has tiles that were not asked for");
  return absl::OkStatus();
}

absl::StatusOr<Receiver::Need> ReplyParser::ListPieces(const v1::ListBatch& batch) {
  const size_t size = batch.counts_size();
  const uint64_t end = resume_point_.request_index() + size;
  if (batch.start().request_index() != resume_point_.request_index() ||
      batch.start().offset() != resume_point_.offset()) {
    return BadReply("a batch does not start where the last one stopped");
  }
  if (end > max_lists_ || batch.backends().size() != size ||
      std::cmp_not_equal(batch.term_sizes_size(), with_terms_ ? size : 0) ||
      (batch.last() ? end < min_lists_ || batch.remaining() > 0 : size == 0)) {
    return BadReply("it has the wrong number of lists");
  }
  pieces_.resize(size);
  counts_.assign(batch.counts().begin(), batch.counts().end());
  std::string_view terms = batch.terms();
  Receiver::Need need = {0, 0, batch.remaining()};
  for (uint32_t i = 0; i < size; ++i) {
    const size_t term_size = with_terms_ ? batch.term_sizes(static_cast<int>(i)) : 0;
    if (term_size > terms.size()) return BadReply("its terms are cut short");
    pieces_[i] = {.request_index = resume_point_.request_index() + i,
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
    pieces_.front().offset = resume_point_.offset();
    pieces_.back().remaining = batch.remaining();
    if (uint64_t{counts_.back()} + batch.remaining() > UINT32_MAX ||
        (batch.remaining() > 0 && counts_.back() == 0)) {
      return BadReply("a list has an impossible length");
    }
  }
  if (resume_point_.offset() > 0) {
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
    if (!tiles_.rest.empty() && tiles_.rest.front() != kPlainPiece) {
      POSTINGD_RETURN_IF_ERROR(CopyPlain(input, plain_from, next));
      if (const Fault fault =
              UnpackTiles(*decoder_, tiles_.rest, count, {next, out.data() + out.size()})) {
        return BadReply(fmt::format("a tile of list {}: {}", piece.request_index, fault.cause));
      }
      plain_from = next + count;
    } else if (!tiles_.rest.empty()) {
      tiles_.rest = tiles_.rest.subspan(1);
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

absl::Status ReplyParser::FillFrequencies(std::span<Piece> pieces, std::span<uint32_t> out) {
  std::span<const uint8_t>& in = frequencies_.rest;
  if (decoder_ == nullptr) {
    if (in.size() < out.size_bytes()) return BadReply("it has fewer frequencies than docIDs");
    std::copy_n(in.data(), out.size_bytes(), reinterpret_cast<uint8_t*>(out.data()));
    in = in.subspan(out.size_bytes());
  }
  for (Piece& piece : pieces) {
    const uint32_t count = piece.doc_ids.size();
    if (const Fault fault =
            decoder_ == nullptr ? Fault{} : UnpackFrequencies(*decoder_, in, count, out)) {
      return BadReply(
          fmt::format("the frequencies of list {}: {}", piece.request_index, fault.cause));
    }
    piece.frequencies = out.first(count);
    out = out.subspan(count);
  }
  return absl::OkStatus();
}

}  // namespace postingd::client
