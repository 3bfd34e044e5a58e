#include "postingd/client.h"

#include "client/lib/documents.h"
#include "client/lib/restart.h"
#include "client/lib/searches.h"
#include "client/lib/source.h"
#include "common/status.h"

namespace postingd::client {
namespace {

// Makes a call that hands over nothing until it ends. `version` is the one that the caller named.
template <typename Call>
auto OnOneVersion(const std::string& version, Call call) {
  return RestartOnReload(call, [&] { return version.empty(); });
}

}  // namespace

absl::StatusOr<Client> Client::Create(const Options& options) {
  Options own = options;
  if (own.shards.empty()) own.shards = {own.address};
  POSTINGD_ASSIGN_OR_RETURN(
      auto source, own.shards.size() > 1 ? OpenShards(own) : OpenAddress(own, own.shards[0]));
  return Client(std::move(source));
}

Client::Client(std::unique_ptr<Source> source) : source_(std::move(source)) {}
Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

absl::StatusOr<Lists> Client::Decode(const Query& query) const {
  return OnOneVersion(query.index_version, [&] { return source_->Decode(query, std::nullopt); });
}

absl::StatusOr<Lists> Client::DecodeInto(const Query& query, std::span<uint32_t> buffer) const {
  return OnOneVersion(query.index_version, [&] { return source_->Decode(query, buffer); });
}

std::future<absl::StatusOr<Lists>> Client::DecodeAsync(
    const Query& query, std::optional<std::span<uint32_t>> buffer) const {
  return source_->DecodeAsync(query, buffer);
}

absl::Status Client::Pipeline(const std::function<std::optional<Query>()>& next,
                              const std::function<absl::Status(Lists)>& consume,
                              size_t depth) const {
  return source_->Pipeline(next, consume, std::max<size_t>(depth, 1));
}

absl::StatusOr<CallSummary> Client::Stream(const Query& query, const PieceConsumer& consume) const {
  return source_->Stream(query, consume);
}

absl::StatusOr<Intersection> Client::Intersect(const Query& query) const {
  return OnOneVersion(query.index_version,
                      [&] { return source_->Intersect(query, /*count_only=*/false); });
}

absl::StatusOr<Intersection> Client::CountIntersection(const Query& query) const {
  return OnOneVersion(query.index_version,
                      [&] { return source_->Intersect(query, /*count_only=*/true); });
}

absl::StatusOr<Ranking> Client::Search(const SearchQuery& query,
                                       const SearchOptions& options) const {
  POSTINGD_ASSIGN_OR_RETURN(std::vector<Ranking> rankings, SearchMany({&query, 1}, options));
  return std::move(rankings[0]);
}

absl::StatusOr<std::vector<Ranking>> Client::SearchMany(std::span<const SearchQuery> queries,
                                                        const SearchOptions& options) const {
  return OnOneVersion(options.index_version,
                      [&] { return SearchInBatches(*source_, queries, options); });
}

absl::StatusOr<v1::DescribeResponse> Client::Describe() const { return source_->Describe(); }

absl::StatusOr<v1::GetLengthsResponse> Client::GetLengths(const Query& query) const {
  return source_->GetLengths(query);
}

absl::StatusOr<v1::ListTermsResponse> Client::ListTerms(uint32_t first_list_id, uint32_t page_size,
                                                        const std::string& index_version) const {
  return source_->ListTerms(first_list_id, page_size, index_version);
}

absl::StatusOr<v1::GetDocumentsResponse> Client::GetDocuments(const DocumentQuery& query) const {
  v1::GetDocumentsResponse all;
  const auto append = [&](v1::GetDocumentsResponse page) {
    for (uint32_t& place : *page.mutable_missing()) place += all.doc_ids_size();
    page.clear_more();
    all.MergeFrom(page);
    return absl::OkStatus();
  };
  POSTINGD_RETURN_IF_ERROR(OnOneVersion(query.index_version, [&] {
    all.Clear();
    return StreamDocuments(query, append);
  }));
  return all;
}

absl::Status Client::StreamDocuments(const DocumentQuery& query,
                                     const DocumentConsumer& consume) const {
  return PageThroughDocuments(*source_, query, consume);
}

std::vector<ReloadOutcome> Client::Reload() const { return source_->Reload(); }

}  // namespace postingd::client
