// The C++ client of postingd. docs/clients.md has examples.
#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "postingd/query.h"
#include "postingd/search.h"

namespace postingd::client {

struct TlsOptions {
  bool in_use() const { return enabled || !(ca_file + cert_file + key_file + server_name).empty(); }

  bool enabled = false;
  std::string ca_file = {};  // Empty means the system's authorities.
  // The client's own, for mutual TLS.
  std::string cert_file = {};
  std::string key_file = {};
  // The name that the server's certificate must have, if not the address's.
  std::string server_name = {};
};

// How docIDs reach the caller. The answers are the same in every way.
enum class Delivery : uint8_t {
  kPlain,   // The server decodes.
  kPacked,  // The stored tiles travel, a quarter of the bytes or so, and are decoded here.
  kLocal,   // This process maps the index of a server on the same machine, and answers from that.
  kAuto,    // Local once it is attached, and packed until then; plain if a query names a backend.
};

struct Options {
  // HOST:PORT or unix:PATH. Replicas go between commas, or behind one name as dns:///HOST:PORT
  // or, with a resolver of its own, dns://RESOLVER/HOST:PORT.
  // file:PATH opens an index in this process, with no server.
  std::string address = "127.0.0.1:50051";
  std::string index = {};  // Empty means the server's only one.
  // For each call, streams included. Zero means none.
  std::chrono::milliseconds timeout{0};
  // How long to keep trying to continue a broken stream. Zero means not at all.
  std::chrono::milliseconds resume_timeout{10'000};
  // In place of `address`: one for each shard of an index, in any order.
  std::vector<std::string> shards = {};
  TlsOptions tls = {};
  std::string token_file = {};  // Holds a bearer token.
  Delivery delivery = Delivery::kPlain;
  // The most microseconds to poll for a reply before sleeping, while that pays. Zero means never.
  uint32_t poll_us = 300;
  // Whether the client may make the settings for the whole process that docs/clients.md lists.
  bool tune_process = true;
  // Takes a warning of one line, such as that replicas hold different versions. It may be called on
  // any thread. Without it, warnings go to standard error.
  std::function<void(const std::string&)> on_warning = nullptr;
};

// What one server holds after a reload, or why it changed nothing.
struct ReloadOutcome {
  std::string address;
  absl::StatusOr<v1::ReloadResponse> response;
};

class Source;

// A connection to a server, or to the shards of an index, made when it is first needed. Safe to
// call from many threads. Every error is one line that says what went wrong and what to do.
//
// Each answer comes from one version of the index. If the index is reloaded during Decode,
// DecodeInto, an intersection, a search or GetDocuments, and the call names no version, it starts
// again on the new version.
class Client {
 public:
  // Reads and checks the index of a file: address.
  static absl::StatusOr<Client> Create(const Options& options = {});

  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  // Waits for the asynchronous calls in flight.
  ~Client();

  // Returns whole lists, however long.
  absl::StatusOr<Lists> Decode(const Query& query) const;

  // The same, with the lists end to end from the start of `buffer`, decoded there, or copied there
  // once from gRPC's own memory; lists from shards take one more copy. Fails with OUT_OF_RANGE if
  // they do not fit; GetLengths tells what will. Frequencies do not go into the buffer.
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

  // Both use the query's terms, list numbers, filters, range and version.
  absl::StatusOr<Intersection> Intersect(const Query& query) const;
  absl::StatusOr<Intersection> CountIntersection(const Query& query) const;

  // The best documents. The index must have frequencies, and not be split by term.
  absl::StatusOr<Ranking> Search(const SearchQuery& query, const SearchOptions& options = {}) const;

  // The same for any number of queries, in order and all from one version of the index.
  absl::StatusOr<std::vector<Ranking>> SearchMany(std::span<const SearchQuery> queries,
                                                  const SearchOptions& options = {}) const;

  // Of shards: the whole index first, whose version is the build, and then each shard.
  absl::StatusOr<v1::DescribeResponse> Describe() const;
  absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) const;

  // One page. The next starts at its `next_list_id`, which is 0 after the last.
  absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id, uint32_t page_size = 0,
                                                  const std::string& index_version = "") const;

  // The documents' lengths and names, however many. It is an error if the index has no frequencies.
  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(const DocumentQuery& query) const;

  // The same a page at a time, in bounded memory. An error from `consume` ends it and is returned.
  using DocumentConsumer = std::function<absl::Status(const v1::GetDocumentsResponse&)>;
  absl::Status StreamDocuments(const DocumentQuery& query, const DocumentConsumer& consume) const;

  // Asks every replica of every shard to load its files again.
  std::vector<ReloadOutcome> Reload() const;

 private:
  explicit Client(std::unique_ptr<Source> source);

  std::unique_ptr<Source> source_;
};

}  // namespace postingd::client
