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

// How the client uses TLS. Setting any field turns TLS on.
struct TlsOptions {
  bool in_use() const { return enabled || !(ca_file + cert_file + key_file + server_name).empty(); }

  bool enabled = false;
  // The PEM file of the certificate authorities to trust. Empty means the system's authorities.
  std::string ca_file = {};
  // The PEM files of the client's own certificate and key, for mutual TLS. Set both or neither.
  std::string cert_file = {};
  std::string key_file = {};
  // The name that the server's certificate must have. Empty means the host in the address.
  std::string server_name = {};
};

// How docIDs reach the caller. Every delivery gives the same answers.
enum class Delivery : uint8_t {
  // The server decodes the lists and sends the docIDs.
  kPlain,
  // The server sends the stored tiles, about a quarter of the bytes, and the client decodes them.
  kPacked,
  // The client maps the index of a server on the same machine, and answers calls in this process.
  kLocal,
  // The client uses packed delivery until it has mapped the index, and local delivery from then on.
  // A query that names a backend gets plain delivery.
  kAuto,
};

// The settings of a Client.
struct Options {
  // The server's address, as HOST:PORT or unix:PATH. For replicas, separate their addresses with
  // commas, or give one DNS name as dns:///HOST:PORT. dns://RESOLVER/HOST:PORT also names the
  // resolver to ask. file:PATH opens an index file in this process, with no server.
  std::string address = "127.0.0.1:50051";
  // The name of the index to query. It may be empty if the server has only one index.
  std::string index = {};
  // The time limit for each call, including a streaming call. Zero means no limit.
  std::chrono::milliseconds timeout{0};
  // How long the client keeps trying to resume a broken stream. Zero means that it does not try.
  std::chrono::milliseconds resume_timeout{10'000};
  // The address of each shard of an index, in any order. If any are given, `address` is ignored.
  std::vector<std::string> shards = {};
  TlsOptions tls = {};
  std::string token_file = {};  // The path of a file that holds a bearer token.
  Delivery delivery = Delivery::kPlain;
  // The longest time, in microseconds, that a caller polls for a reply before it sleeps. The client
  // polls only while replies tend to arrive that soon. Zero turns polling off.
  uint32_t poll_us = 300;
  // Whether the client may change the process-wide settings that docs/clients.md lists.
  bool tune_process = true;
  // Called with each one-line warning, such as that replicas hold different versions of the index.
  // It may be called on any thread. If it is null, warnings go to standard error.
  std::function<void(const std::string&)> on_warning = nullptr;
};

// One server's answer to Client::Reload: the indexes that the server now holds, or the error that
// left them unchanged.
struct ReloadOutcome {
  std::string address;
  absl::StatusOr<v1::ReloadResponse> response;
};

class Source;

// A client of one server, of its replicas, or of the shards of an index. The client connects when a
// call first needs a connection. It is safe to call from many threads. Every error message is one
// line that says what went wrong and what to do.
//
// Each answer comes from one version of the index. If the index is reloaded during Decode,
// DecodeInto, an intersection, a search or GetDocuments, the call starts again on the new version,
// unless the caller named a version.
class Client {
 public:
  // Returns a client with the given options. For a file: address, Create also reads and verifies
  // the index.
  static absl::StatusOr<Client> Create(const Options& options = {});

  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  // Waits for the asynchronous calls that are still in flight.
  ~Client();

  // Returns the lists that `query` names. Each list comes back in one piece, however long it is.
  absl::StatusOr<Lists> Decode(const Query& query) const;

  // Like Decode, but writes the lists' docIDs end to end from the start of `buffer`. They are
  // decoded straight into the buffer, or copied there once from gRPC's memory. Lists from shards
  // take one more copy. Frequencies do not go into the buffer.
  //
  // Fails with OUT_OF_RANGE if the docIDs do not fit. Use GetLengths to size the buffer.
  absl::StatusOr<Lists> DecodeInto(const Query& query, std::span<uint32_t> buffer) const;

  // Starts Decode, or DecodeInto if `buffer` is given, on one of the client's threads. The buffer
  // must stay valid until the future is ready.
  std::future<absl::StatusOr<Lists>> DecodeAsync(
      const Query& query, std::optional<std::span<uint32_t>> buffer = std::nullopt) const;

  // Decodes the queries that `next` returns, until it returns nullopt, keeping up to `depth` of
  // them in flight. Passes each result to `consume` on the calling thread, in the order of the
  // queries. Stops at the first error from a call or from `consume`, and returns that error.
  absl::Status Pipeline(const std::function<std::optional<Query>()>& next,
                        const std::function<absl::Status(Lists)>& consume, size_t depth = 4) const;

  // Stream decodes the lists that `query` names, in bounded memory. It passes their pieces to
  // `consume` in order, one reply message at a time. If `consume` returns an error, Stream cancels
  // the call and returns that error.
  using PieceConsumer = std::function<absl::Status(std::span<const Piece>)>;
  absl::StatusOr<CallSummary> Stream(const Query& query, const PieceConsumer& consume) const;

  // Returns the docIDs that are in all of the query's lists and pass its filters. Uses only the
  // query's `terms`, `list_ids`, `any_terms`, `not_terms`, `range` and `index_version`.
  absl::StatusOr<Intersection> Intersect(const Query& query) const;
  // Like Intersect, but returns the number of docIDs without the docIDs themselves.
  absl::StatusOr<Intersection> CountIntersection(const Query& query) const;

  // Returns the `options.k` documents with the highest scores for `query`. The index must have
  // frequencies, and must not be sharded by term.
  absl::StatusOr<Ranking> Search(const SearchQuery& query, const SearchOptions& options = {}) const;

  // Like Search, but for any number of queries. Returns one ranking for each query, in order. All
  // the rankings come from one version of the index.
  absl::StatusOr<std::vector<Ranking>> SearchMany(std::span<const SearchQuery> queries,
                                                  const SearchOptions& options = {}) const;

  // Returns the server's indexes, backends and limits. For a sharded index, `indexes` holds the
  // whole index first and then each shard. The whole index's version is the shards' build ID.
  absl::StatusOr<v1::DescribeResponse> Describe() const;
  // Returns the length of each list that `query` names, without decoding the lists.
  absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) const;

  // Returns one page of terms and their lists' lengths, starting at list number `first_list_id`.
  // The next page starts at the reply's `next_list_id`, which is 0 on the last page. A `page_size`
  // of 0 means 1,000 terms. If `index_version` is set, the index must have that version.
  absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id, uint32_t page_size = 0,
                                                  const std::string& index_version = "") const;

  // Returns the lengths and names of the documents that `query` chooses, however many there are.
  // Fails if the index has no frequencies.
  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(const DocumentQuery& query) const;

  // StreamDocuments is like GetDocuments, but passes one page at a time to `consume`, in bounded
  // memory. If `consume` returns an error, StreamDocuments stops and returns that error.
  using DocumentConsumer = std::function<absl::Status(const v1::GetDocumentsResponse&)>;
  absl::Status StreamDocuments(const DocumentQuery& query, const DocumentConsumer& consume) const;

  // Asks every replica of every shard to load its index files again. Returns each server's outcome.
  std::vector<ReloadOutcome> Reload() const;

 private:
  explicit Client(std::unique_ptr<Source> source);

  std::unique_ptr<Source> source_;
};

}  // namespace postingd::client
