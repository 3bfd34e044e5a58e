#pragma once

#include "postingd/client.h"

namespace postingd::client {

// Where a Client's answers come from. The contracts are Client's.
class Source {
 public:
  using Buffer = std::optional<std::span<uint32_t>>;
  using NextQuery = std::function<std::optional<Query>()>;
  using ListsConsumer = std::function<absl::Status(Lists)>;

  virtual ~Source() = default;

  virtual absl::StatusOr<Lists> Decode(const Query& query, Buffer buffer) = 0;
  virtual std::future<absl::StatusOr<Lists>> DecodeAsync(const Query& query, Buffer buffer) = 0;
  virtual absl::Status Pipeline(const NextQuery& next, const ListsConsumer& consume,
                                size_t depth) = 0;
  virtual absl::StatusOr<CallSummary> Stream(const Query& query,
                                             const Client::PieceConsumer& consume) = 0;
  virtual absl::StatusOr<Intersection> Intersect(const Query& query, bool count_only) = 0;
  virtual absl::StatusOr<v1::DescribeResponse> Describe() = 0;
  virtual absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) = 0;
  virtual absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id,
                                                          uint32_t page_size,
                                                          const std::string& index_version) = 0;
};

// The server, or its replicas, at `address`. If `options` has several shards it may be one of them.
absl::StatusOr<std::unique_ptr<Source>> OpenServer(const Options& options,
                                                   const std::string& address);

absl::StatusOr<std::unique_ptr<Source>> OpenShards(const Options& options);

}  // namespace postingd::client
