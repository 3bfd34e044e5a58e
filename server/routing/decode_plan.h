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

  StoredList list;  // Empty if missing.
  uint32_t id;      // The list's number in the whole index.
  uint32_t request_index;
  uint32_t begin, end;  // Places in the list.
  uint32_t offset;      // How many docIDs of the result come before the piece...
  uint32_t remaining;   // ...and after it.
};

// The work that some pieces take.
struct Effort {
  void operator+=(const Effort& more) {
    preparing += more.preparing;
    doc_ids += more.doc_ids;
  }

  uint64_t preparing = 0;  // The time for all but decoding, as so many docIDs decoded.
  uint64_t doc_ids = 0;    // To decode.
};

// A checked decode request, on one version of its index. Immutable.
class ResolvedRequest {
 public:
  static absl::StatusOr<std::shared_ptr<const ResolvedRequest>> From(v1::DecodeRequest request,
                                                                     const Catalog& catalog,
                                                                     const ListDecoder& decoder);

  const v1::DecodeRequest& message() const { return message_; }
  ServedIndex& served() const { return *served_; }
  uint32_t list_count() const { return selection_.size(); }

  // The whole result for one of the requested lists.
  Piece Result(uint32_t request_index) const;

  std::string_view TermOf(const Piece& piece) const;

  // Whether the piece travels as stored tiles.
  bool IsPacked(const Piece& piece) const {
    return packed_codecs_[static_cast<uint8_t>(piece.list.codec)];
  }

  // Whether frequencies travel, and if so whether as stored tiles.
  bool with_frequencies() const { return message_.with_frequencies(); }
  bool packs_frequencies() const { return message_.batch().packed_frequencies(); }

  // The request must be `with_frequencies`.
  StoredFrequencies FrequenciesOf(const Piece& piece) const {
    return selection_.frequencies(piece.request_index);
  }

  // At least the bytes that the piece's frequencies take in a reply.
  uint64_t FrequencyBytes(const Piece& piece) const;

  const ListDecoder& decoder() const { return decoder_; }

  // At least the bytes that the piece takes in a reply.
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

// What one reply message holds.
struct MessagePlan {
  v1::Position start;
  std::vector<Piece> pieces;
  Effort effort;
  bool last = false;
};

// Cuts a request's results into messages. Not thread-safe.
class MessagePlanner {
 public:
  struct Extent {
    uint64_t bytes = 0;
    Effort effort = {};
    uint32_t lists = 0;
  };

  // The request must outlive the planner.
  explicit MessagePlanner(const ResolvedRequest& request);

  // Everything still to plan, as one message. Stops counting once the bytes pass `enough`.
  Extent Measure(uint64_t enough) const;

  // A message of at most `bytes`, unless one tile and its term need more.
  MessagePlan Next(uint64_t bytes);

 private:
  // What is left of the result for a list at or after the current one.
  Piece Rest(uint32_t request_index) const;

  // Ends `piece` at the last tile that keeps it within `bytes`, or at its first tile.
  void Shorten(Piece& piece, uint64_t bytes) const;

  const ResolvedRequest& request_;
  uint32_t request_index_, offset_;
  uint32_t last_pieces_ = 8;  // In the last message, as a guess at the next.
};

}  // namespace postingd
