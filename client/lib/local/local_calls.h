#pragma once

#include "client/lib/source.h"
#include "index/search/selection.h"

namespace postingd::client {

// Answers calls from an index in this process, as the daemon would. Each function has the contract
// of the Client function with its name. The constructor's arguments must outlive the object.
class LocalCalls {
 public:
  LocalCalls(const Index& index, const ListDecoder& decoder, const Options& options)
      : index_(index), decoder_(decoder), options_(options) {}

  absl::StatusOr<Lists> Decode(const Query& query, Source::Buffer buffer) const;
  absl::StatusOr<CallSummary> Stream(const Query& query,
                                     const Client::PieceConsumer& consume) const;
  absl::StatusOr<Intersection> Intersect(const Query& query, bool count_only) const;
  absl::StatusOr<std::vector<Ranking>> Search(std::span<const SearchQuery> queries,
                                              const SearchOptions& options) const;
  absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) const;
  absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id, uint32_t page_size,
                                                  const std::string& index_version) const;
  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const v1::GetDocumentsRequest& request) const;

 private:
  absl::Status CheckVersion(std::string_view version) const;
  absl::StatusOr<Selection> Select(const Query& query) const;
  absl::StatusOr<DocIdBounds> CheckDecoding(const Query& query) const;
  CallSummary Summary(uint64_t doc_ids) const;

  const Index& index_;
  const ListDecoder& decoder_;
  const Options& options_;
};

}  // namespace postingd::client
