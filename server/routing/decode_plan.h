#pragma once

#include <bitset>
#include <memory>
#include <string_view>
#include <vector>

#include "index/search/selection.h"
#include "server/routing/catalog.h"

namespace postingd {

// All or part of one requested list's result.
struct Piece {
  uint32_t count() const { return end - begin; }
  bool missing() const { return id == kMissingList; }

  StoredList list;         // Empty if the list is missing.
  uint32_t id;             // The list's number in the whole index.
  uint32_t request_index;  // The list's place in the request.
  uint32_t begin, end;     // The piece's range of places in the list.
  uint32_t offset;         // The number of docIDs in the result before the piece.
  uint32_t remaining;      // The number of docIDs in the result after the piece.
};

// An estimate of the work that some pieces take.
struct Effort {
  void operator+=(const Effort& more) {
    preparing += more.preparing;
    doc_ids += more.doc_ids;
  }

  // All the work other than decoding docIDs, as the number of docIDs that could be decoded in that
  // time.
  uint64_t preparing = 0;
  uint64_t doc_ids = 0;  // The number of docIDs to decode.
};

// A decode request that has been checked and bound to one version of its index. Immutable.
class ResolvedRequest {
 public:
  static absl::StatusOr<std::shared_ptr<const ResolvedRequest>> From(v1::DecodeRequest request,
                                                                     const Catalog& catalog,
                                                                     const ListDecoder& decoder);

  const v1::DecodeRequest& message() const { return message_; }
  ServedIndex& served() const { return *served_; }
  uint32_t list_count() const { return selection_.size(); }

  // Returns the whole result for the list at `request_index`, as one piece.
  Piece Result(uint32_t request_index) const;

  std::string_view TermOf(const Piece& piece) const;

  // Returns true if the piece is sent as stored tiles, which the client decodes.
  bool IsPacked(const Piece& piece) const {
    return packed_codecs_[static_cast<uint8_t>(piece.list.codec)];
  }

  // Returns true if the reply includes frequencies.
  bool with_frequencies() const { return message_.with_frequencies(); }
  // Returns true if the frequencies are sent as stored tiles.
  bool packs_frequencies() const { return message_.batch().packed_frequencies(); }

  // Returns the stored frequencies of the piece's list. Requires with_frequencies().
  StoredFrequencies FrequenciesOf(const Piece& piece) const {
    return selection_.frequencies(piece.request_index);
  }

  // Returns an upper bound on the bytes that the piece's frequencies take in a reply.
  uint64_t FrequencyBytes(const Piece& piece) const;

  const ListDecoder& decoder() const { return decoder_; }

  // Returns an upper bound on the bytes that the piece takes in a reply.
  uint64_t Cost(const Piece& piece) const;

  Effort EffortOf(const Piece& piece) const;

 private:
  ResolvedRequest(const ListDecoder& decoder, std::shared_ptr<ServedIndex> served,
                  Selection selection, DocIdBounds bounds)
      : decoder_(decoder),
        served_(std::move(served)),
        selection_(std::move(selection)),
        bounds_(bounds) {}

  uint64_t CostOfDocIds(const Piece& piece) const;

  const ListDecoder& decoder_;
  v1::DecodeRequest message_;
  std::shared_ptr<ServedIndex> served_;
  Selection selection_;
  DocIdBounds bounds_;
  std::bitset<256> packed_codecs_;
};

// The contents of one reply message, before they are decoded.
struct MessagePlan {
  v1::Position start;
  std::vector<Piece> pieces;
  Effort effort;
  bool last = false;
};

// Cuts a request's results into messages. Not thread-safe.
class MessagePlanner {
 public:
  // The size of a message, and the work that building it takes.
  struct Extent {
    uint64_t bytes = 0;
    Effort effort = {};
    uint32_t lists = 0;
  };

  // The request must outlive the planner.
  explicit MessagePlanner(const ResolvedRequest& request);

  // Returns the extent of all the unplanned results, as if they were one message. Stops counting
  // once the bytes exceed `enough`.
  Extent Measure(uint64_t enough) const;

  // Plans the next message. The message takes at most `bytes`, unless a single tile and its term
  // need more.
  MessagePlan Next(uint64_t bytes);

 private:
  // Returns the unplanned part of the result for `request_index`, which must be the current list or
  // a later one.
  Piece Rest(uint32_t request_index) const;

  // Ends `piece` after the last tile that keeps the piece within `bytes`. Always keeps the first
  // tile.
  void Shorten(Piece& piece, uint64_t bytes) const;

  const ResolvedRequest& request_;
  uint32_t request_index_, offset_;
  uint32_t last_pieces_ = 8;  // The previous message's piece count, as a guess for the next.
};

}  // namespace postingd
