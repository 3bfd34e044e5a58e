// The C++ client of postingd. docs/clients.md has examples.
#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "postingd/query.h"

namespace postingd::client {

struct Options {
  std::string address = "127.0.0.1:50051";  // HOST:PORT or unix:PATH.
  std::string index = {};                   // Empty means the server's only one.
  // For each call, streams included. Zero means none.
  std::chrono::milliseconds timeout{0};
  // How long to keep trying to continue a broken stream. Zero means not at all.
  std::chrono::milliseconds resume_timeout{10'000};
};

// A connection to a server, made when it is first needed. Safe to call from many threads. Every
// error is one line that says what went wrong and what to do.
class Client {
 public:
  static absl::StatusOr<Client> Create(const Options& options = {});

  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  // Waits for the asynchronous calls in flight.
  ~Client();

  // Returns whole lists, however long.
  absl::StatusOr<Lists> Decode(const Query& query) const;

  // The same, with the lists end to end from the start of `buffer`, copied there once from gRPC's
  // own memory. Fails with OUT_OF_RANGE if they do not fit; GetLengths tells what will.
  absl::StatusOr<Lists> DecodeInto(const Query& query, std::span<uint32_t> buffer) const;

  // Decode, or with a buffer DecodeInto, on a thread of the client's.
  std::future<absl::StatusOr<Lists>> DecodeAsync(
      const Query& query, std::optional<std::span<uint32_t>> buffer = std::nullopt) const;

  // Keeps `depth` queries in flight, until `next` returns none. Results reach `consume` in order,
  // on this thread. The first error, of a call or of `consume`, ends it.
  absl::Status Pipeline(const std::function<std::optional<Query>()>& next,
                        const std::function<absl::Status(Lists)>& consume, size_t depth = 4) const;

  // Hands over the results in order, a message at a time, in bounded memory. An error from
  // `consume` cancels the call and is returned.
  using PieceConsumer = std::function<absl::Status(std::span<const Piece>)>;
  absl::StatusOr<CallSummary> Stream(const Query& query, const PieceConsumer& consume) const;

  // Both use the query's terms, list numbers, range and version.
  absl::StatusOr<Intersection> Intersect(const Query& query) const;
  absl::StatusOr<Intersection> CountIntersection(const Query& query) const;

  absl::StatusOr<v1::DescribeResponse> Describe() const;
  absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) const;

  // One page. The next starts at its `next_list_id`, which is 0 after the last.
  absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id, uint32_t page_size = 0,
                                                  const std::string& index_version = "") const;

 private:
  struct State;

  explicit Client(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace postingd::client
