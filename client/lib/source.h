#pragma once

#include "postingd/client.h"

namespace postingd {
struct Isa;
}

namespace postingd::client {

class Connection;

// Where a Client's answers come from. The contracts are Client's.
class Source {
 public:
  using Buffer = std::optional<std::span<uint32_t>>;
  using NextQuery = std::function<std::optional<Query>()>;
  using ListsConsumer = std::function<absl::Status(Lists)>;

  virtual ~Source() = default;

  // Whether calls are answered in this process just now, and so are not worth a thread.
  virtual bool answers_here() const { return false; }

  // How many sources may answer each call.
  virtual size_t shard_count() const { return 1; }

  virtual absl::StatusOr<Lists> Decode(const Query& query, Buffer buffer) = 0;
  virtual std::future<absl::StatusOr<Lists>> DecodeAsync(const Query& query, Buffer buffer) = 0;
  virtual absl::Status Pipeline(const NextQuery& next, const ListsConsumer& consume,
                                size_t depth) = 0;
  virtual absl::StatusOr<CallSummary> Stream(const Query& query,
                                             const Client::PieceConsumer& consume) = 0;
  virtual absl::StatusOr<Intersection> Intersect(const Query& query, bool count_only) = 0;
  // One batch, whose queries are of sound form.
  virtual absl::StatusOr<std::vector<Ranking>> Search(std::span<const SearchQuery> queries,
                                                      const SearchOptions& options) = 0;
  virtual absl::StatusOr<v1::DescribeResponse> Describe() = 0;
  virtual absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) = 0;
  virtual absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id,
                                                          uint32_t page_size,
                                                          const std::string& index_version) = 0;
  // One page. The source fills in `index`, and whether a shard may answer.
  virtual absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const v1::GetDocumentsRequest& request) = 0;
  virtual std::vector<ReloadOutcome> Reload() = 0;
};

// A server, its replicas or a file. If `options` has several shards it may be one of them.
absl::StatusOr<std::unique_ptr<Source>> OpenAddress(const Options& options,
                                                    const std::string& address);

absl::StatusOr<std::unique_ptr<Source>> OpenShards(const Options& options);

// What OpenAddress chooses from.
std::unique_ptr<Source> OpenRemote(std::shared_ptr<Connection> connection, const Isa& isa);
std::unique_ptr<Source> OpenAttached(std::shared_ptr<Connection> connection, const Isa& isa);
absl::StatusOr<std::unique_ptr<Source>> OpenFile(const Options& options, const std::string& address,
                                                 const Isa& isa);

}  // namespace postingd::client
