#pragma once

#include "postingd/client.h"

namespace postingd {
struct Isa;
}

namespace postingd::client {

class Connection;

// The implementation behind a Client: a server, an index in this process, or a set of shards. The
// methods have the same contracts as Client's methods of the same names.
class Source {
 public:
  using Buffer = std::optional<std::span<uint32_t>>;
  using NextQuery = std::function<std::optional<Query>()>;
  using ListsConsumer = std::function<absl::Status(Lists)>;

  virtual ~Source() = default;

  // Returns whether calls are currently answered in this process. Such calls do not wait for a
  // server, so they are not worth running on another thread.
  virtual bool answers_in_process() const { return false; }

  // Returns the number of shards that may take part in each call.
  virtual size_t shard_count() const { return 1; }

  virtual absl::StatusOr<Lists> Decode(const Query& query, Buffer buffer) = 0;
  virtual std::future<absl::StatusOr<Lists>> DecodeAsync(const Query& query, Buffer buffer) = 0;
  virtual absl::Status Pipeline(const NextQuery& next, const ListsConsumer& consume,
                                size_t depth) = 0;
  virtual absl::StatusOr<CallSummary> Stream(const Query& query,
                                             const Client::PieceConsumer& consume) = 0;
  virtual absl::StatusOr<Intersection> Intersect(const Query& query, bool count_only) = 0;
  // Runs one batch of queries, which the caller has already checked to be well formed.
  virtual absl::StatusOr<std::vector<Ranking>> Search(std::span<const SearchQuery> queries,
                                                      const SearchOptions& options) = 0;
  virtual absl::StatusOr<v1::DescribeResponse> Describe() = 0;
  virtual absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) = 0;
  virtual absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id,
                                                          uint32_t page_size,
                                                          const std::string& index_version) = 0;
  // Returns one page of documents. The source fills in the request's `index`, and the fields that
  // say whether a shard may answer.
  virtual absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const v1::GetDocumentsRequest& request) = 0;
  virtual std::vector<ReloadOutcome> Reload() = 0;
};

// Opens the server, the replicas or the index file at `address`. If `options` lists several shards,
// `address` may hold one of those shards.
absl::StatusOr<std::unique_ptr<Source>> OpenAddress(const Options& options,
                                                    const std::string& address);

// Opens all the addresses in `options.shards` as one sharded index.
absl::StatusOr<std::unique_ptr<Source>> OpenShards(const Options& options);

// OpenAddress chooses one of the next three functions. OpenRemote serves plain and packed delivery,
// OpenAttached serves local and auto delivery, and OpenFile serves a file: address.
std::unique_ptr<Source> OpenRemote(std::shared_ptr<Connection> connection, const Isa& isa);
std::unique_ptr<Source> OpenAttached(std::shared_ptr<Connection> connection, const Isa& isa);
absl::StatusOr<std::unique_ptr<Source>> OpenFile(const Options& options, const std::string& address,
                                                 const Isa& isa);

}  // namespace postingd::client
