#pragma once

#include <optional>

#include "client/lib/remote/reply_parser.h"
#include "postingd/client.h"

namespace postingd::client {

// Allocates an array of `count` docIDs. The array is not zeroed, since the caller will overwrite
// it.
absl::StatusOr<std::unique_ptr<uint32_t[]>> AllocateDocIds(uint64_t count);

// Returns OUT_OF_RANGE if `buffer` is too small for `doc_ids` docIDs.
absl::Status CheckRoom(std::span<uint32_t> buffer, uint64_t doc_ids);

// The number of docIDs in a cache line.
inline constexpr size_t kCacheLineDocIds = 16;
// Rounds `memory` up to the start of a cache line, skipping fewer than kCacheLineDocIds entries.
// Vector stores are fastest when they do not cross a cache line.
inline uint32_t* AlignedToCacheLine(uint32_t* memory) {
  return memory + (0 - reinterpret_cast<uintptr_t>(memory) / sizeof *memory) % kCacheLineDocIds;
}

// A Receiver that gathers whole lists, in the caller's buffer or in memory that it allocates.
class ListCollector final : public Receiver {
 public:
  explicit ListCollector(std::optional<std::span<uint32_t>> buffer) : doc_ids_{buffer} {}

  absl::StatusOr<Room> Reserve(const Need& need) override { return Extend(doc_ids_, need); }
  absl::StatusOr<Room> ReserveFrequencies(const Need& need) override {
    return Extend(frequencies_, need);
  }
  absl::Status Take(std::span<const Piece> pieces) override;

  // Returns the gathered lists with `outcome` as their summary, or the error if the call failed.
  absl::StatusOr<Lists> Finish(absl::StatusOr<CallSummary> outcome);

 private:
  // The destination of either the docIDs or the frequencies.
  struct Column {
    std::optional<std::span<uint32_t>> buffer;  // The unused part of the caller's buffer.
    uint32_t* next = nullptr;                   // Where an unfinished list continues.
  };

  absl::StatusOr<Room> Extend(Column& column, const Need& need);

  Column doc_ids_, frequencies_;
  Lists result_;
};

// A Receiver that passes each message's pieces to a consumer, and reuses its buffers for the next
// message.
class PieceForwarder final : public Receiver {
 public:
  explicit PieceForwarder(const Client::PieceConsumer& consume) : consume_(consume) {}

  absl::StatusOr<Room> Reserve(const Need& need) override { return doc_ids_.Reuse(need); }
  absl::StatusOr<Room> ReserveFrequencies(const Need& need) override {
    return frequencies_.Reuse(need);
  }
  absl::Status Take(std::span<const Piece> pieces) override { return consume_(pieces); }

 private:
  struct Buffer {
    absl::StatusOr<Room> Reuse(const Need& need);

    std::unique_ptr<uint32_t[]> memory;
    uint64_t capacity = 0;
  };

  const Client::PieceConsumer& consume_;
  Buffer doc_ids_, frequencies_;
};

}  // namespace postingd::client
