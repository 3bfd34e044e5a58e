#pragma once

#include <optional>

#include "client/lib/reply_parser.h"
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
  explicit ListCollector(std::optional<std::span<uint32_t>> buffer) : buffer_(buffer) {}

  absl::StatusOr<Room> Reserve(const Need& need) override;
  absl::Status Take(std::span<const Piece> pieces) override;

  // The lists, if the call that `outcome` describes succeeded.
  absl::StatusOr<Lists> Finish(absl::StatusOr<CallSummary> outcome);

 private:
  std::optional<std::span<uint32_t>> buffer_;  // What is left of it.
  uint32_t* next_ = nullptr;                   // Where an unfinished list goes on.
  Lists result_;
};

// Passes each message's pieces on, in one reused buffer.
class PieceForwarder final : public Receiver {
 public:
  explicit PieceForwarder(const Client::PieceConsumer& consume) : consume_(consume) {}

  absl::StatusOr<Room> Reserve(const Need& need) override;
  absl::Status Take(std::span<const Piece> pieces) override { return consume_(pieces); }

 private:
  const Client::PieceConsumer& consume_;
  std::unique_ptr<uint32_t[]> buffer_;
  uint64_t capacity_ = 0;
};

}  // namespace postingd::client
