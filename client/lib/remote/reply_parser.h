#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "google/protobuf/io/coded_stream.h"
#include "kernels/cpu/list_decoder.h"
#include "postingd/query.h"

namespace postingd::client {

// Where a call's docIDs go.
class Receiver {
 public:
  // A message's docIDs: those that continue the last message's list, then those of new lists.
  struct Need {
    uint64_t continued, fresh;
    uint64_t later;  // How many more the last new list has in later messages.
  };
  struct Room {
    uint32_t *continued, *fresh;
  };

  virtual ~Receiver() = default;
  virtual absl::StatusOr<Room> Reserve(const Need& need) = 0;
  virtual absl::StatusOr<Room> ReserveFrequencies(const Need& need) = 0;
  virtual absl::Status Take(std::span<const Piece> pieces) = 0;
};

// Reads the columnar replies to one query, in order. It trusts nothing in them. Not thread-safe.
class ReplyParser {
 public:
  // `decoder` is null unless packed delivery was asked for.
  ReplyParser(const Query& query, const ListDecoder* decoder, Receiver& receiver);

  // Reads one serialised DecodeResponse of `size` bytes, copying each plain docID once.
  absl::Status Parse(google::protobuf::io::ZeroCopyInputStream& message, size_t size);

  // Whether any message has come, and whether the last one has.
  bool started() const { return summary_.reply_bytes > 0; }
  bool finished() const { return finished_; }

  // Where the next message must start.
  const v1::Position& resume_point() const { return resume_point_; }
  const CallSummary& summary() const { return summary_; }

 private:
  using Input = google::protobuf::io::CodedInputStream;

  // A field of the message at hand, with the padding that decoders need.
  class PaddedField {
   public:
    bool Read(Input& input, uint32_t size);

    std::span<const uint8_t> rest;  // Not yet used.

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
  uint32_t remaining_ = 0;  // Of the list at `resume_point_`, if it has begun.
  bool finished_ = false;
  CallSummary summary_;

  // Of the message at hand.
  std::vector<Piece> pieces_;
  std::vector<uint32_t> counts_;
  PaddedField tiles_, frequencies_;  // The second is in tiles if the first may be.
  uint64_t plain_bytes_ = 0;
};

}  // namespace postingd::client
