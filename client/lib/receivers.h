#pragma once

#include <optional>

#include "client/lib/remote/reply_parser.h"
#include "postingd/client.h"

namespace postingd::client {

// Not zeroed, since the docIDs are about to overwrite it.
absl::StatusOr<std::unique_ptr<uint32_t[]>> AllocateDocIds(uint64_t count);

// An error if the caller's buffer has no room for so many docIDs.
absl::Status CheckRoom(std::span<uint32_t> buffer, uint64_t doc_ids);

// Vector stores are quickest when none crosses a cache line. This skips fewer docIDs than a line's.
inline constexpr size_t kCacheLineDocIds = 16;
inline uint32_t* AlignedToCacheLine(uint32_t* memory) {
  return memory + (0 - reinterpret_cast<uintptr_t>(memory) / sizeof *memory) % kCacheLineDocIds;
}

// Gathers whole lists, in the caller's buffer or in memory of its own.
class ListCollector final : public Receiver {
 public:
  explicit ListCollector(std::optional<std::span<uint32_t>> buffer) : doc_ids_{buffer} {}

  absl::StatusOr<Room> Reserve(const Need& need) override { return Extend(doc_ids_, need); }
  absl::StatusOr<Room> ReserveFrequencies(const Need& need) override {
    return Extend(frequencies_, need);
  }
  absl::Status Take(std::span<const Piece> pieces) override;

  // The lists, if the call that `outcome` describes succeeded.
  absl::StatusOr<Lists> Finish(absl::StatusOr<CallSummary> outcome);

 private:
  struct Column {
    std::optional<std::span<uint32_t>> buffer;  // What is left of the caller's.
    uint32_t* next = nullptr;                   // Where an unfinished list goes on.
  };

  absl::StatusOr<Room> Extend(Column& column, const Need& need);

  Column doc_ids_, frequencies_;
  Lists result_;
};

// Passes each message's pieces on, in reused buffers.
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
