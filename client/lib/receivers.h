#pragma once

#include <optional>

#include "client/lib/reply_parser.h"
#include "postingd/client.h"

namespace postingd::client {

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
