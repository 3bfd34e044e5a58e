#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "google/protobuf/io/coded_stream.h"
#include "kernels/cpu/list_decoder.h"
#include "postingd/query.h"

namespace postingd::client {

// The destination of a call's results. For each reply message, ReplyParser reserves room, writes
// the docIDs and any frequencies there, and then calls Take.
class Receiver {
 public:
  // The number of docIDs in one message. The first `continued` docIDs continue the previous
  // message's last list. The next `fresh` docIDs belong to lists that start in this message.
  struct Need {
    uint64_t continued, fresh;
    uint64_t later;  // The number of docIDs that the last new list has in later messages.
  };
  // Where to write the `continued` and the `fresh` values of a Need.
  struct Room {
    uint32_t *continued, *fresh;
  };

  virtual ~Receiver() = default;
  virtual absl::StatusOr<Room> Reserve(const Need& need) = 0;
  virtual absl::StatusOr<Room> ReserveFrequencies(const Need& need) = 0;
  virtual absl::Status Take(std::span<const Piece> pieces) = 0;
};

// Parses the columnar reply messages of one query, in order, and passes the results to a Receiver.
// The messages are untrusted, so the parser validates them. Not thread-safe.
class ReplyParser {
 public:
  // `decoder` must be null unless the request asked for packed delivery.
  ReplyParser(const Query& query, const ListDecoder* decoder, Receiver& receiver);

  // Parses one serialised DecodeResponse of `size` bytes. Each plain docID is copied only once.
  absl::Status Parse(google::protobuf::io::ZeroCopyInputStream& message, size_t size);

  // Returns whether any message has been parsed.
  bool started() const { return summary_.reply_bytes > 0; }
  // Returns whether the reply's last message has been parsed.
  bool finished() const { return finished_; }

  // Returns the position at which the next message must start.
  const v1::Position& resume_point() const { return resume_point_; }
  const CallSummary& summary() const { return summary_; }

 private:
  using Input = google::protobuf::io::CodedInputStream;

  // A copy of one field of the current message, followed by the padding that decoders need.
  class PaddedField {
   public:
    bool Read(Input& input, uint32_t size);

    std::span<const uint8_t> rest;  // The bytes that have not been consumed yet.

   private:
    std::unique_ptr<uint8_t[]> memory_;
    size_t capacity_ = 0;
  };

  PaddedField* FieldFor(uint32_t tag);
  absl::Status ReadHead(Input& input, size_t size, v1::DecodeResponse& head);
  absl::StatusOr<Receiver::Need> ListPieces(const v1::ListBatch& batch);
  absl::Status Fill(Input& input, std::span<Piece> pieces, std::span<uint32_t> out);
  absl::Status CopyPlain(Input& input, uint32_t* from, uint32_t* to);
  absl::Status FillFrequencies(std::span<Piece> pieces, std::span<uint32_t> out);

  const ListDecoder* decoder_;
  Receiver& receiver_;
  const uint64_t min_lists_, max_lists_;
  const bool with_terms_, with_frequencies_;
  v1::Position resume_point_;
  uint32_t remaining_ = 0;  // The docIDs still to come in a partly received list.
  bool finished_ = false;
  CallSummary summary_;

  // The members below describe the current message.
  std::vector<Piece> pieces_;
  std::vector<uint32_t> counts_;
  PaddedField tiles_, frequencies_;  // `frequencies_` holds tiles if delivery is packed.
  uint64_t plain_bytes_ = 0;
};

}  // namespace postingd::client
