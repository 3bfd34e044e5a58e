#include "postingd/client.h"

#include "client/lib/connection.h"
#include "client/lib/replicas.h"
#include "client/lib/source.h"
#include "common/status.h"

namespace postingd::client {
namespace {

absl::StatusOr<v1::ReloadResponse> ReloadReplica(Options options, const Replica& replica) {
  POSTINGD_RETURN_IF_ERROR(replica.found);
  if (options.tls.in_use() && options.tls.server_name.empty()) {
    options.tls.server_name = replica.name;
  }
  POSTINGD_ASSIGN_OR_RETURN(const auto connection, Connection::Open(options, replica.address));
  v1::ReloadResponse response;
  POSTINGD_RETURN_IF_ERROR(connection->Call("Reload", v1::ReloadRequest(), response));
  return response;
}

}  // namespace

absl::StatusOr<Client> Client::Create(const Options& options) {
  Options own = options;
  if (own.shards.empty()) own.shards = {own.address};
  POSTINGD_ASSIGN_OR_RETURN(
      auto source, own.shards.size() > 1 ? OpenShards(own) : OpenServer(own, own.shards[0]));
  return Client(std::move(own), std::move(source));
}

Client::Client(Options options, std::unique_ptr<Source> source)
    : options_(std::move(options)), source_(std::move(source)) {}
Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

absl::StatusOr<Lists> Client::Decode(const Query& query) const {
  return source_->Decode(query, std::nullopt);
}

absl::StatusOr<Lists> Client::DecodeInto(const Query& query, std::span<uint32_t> buffer) const {
  return source_->Decode(query, buffer);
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
  return source_->Intersect(query, /*count_only=*/false);
}

absl::StatusOr<Intersection> Client::CountIntersection(const Query& query) const {
  return source_->Intersect(query, /*count_only=*/true);
}

absl::StatusOr<v1::DescribeResponse> Client::Describe() const { return source_->Describe(); }

absl::StatusOr<v1::GetLengthsResponse> Client::GetLengths(const Query& query) const {
  return source_->GetLengths(query);
}

absl::StatusOr<v1::ListTermsResponse> Client::ListTerms(uint32_t first_list_id, uint32_t page_size,
                                                        const std::string& index_version) const {
  return source_->ListTerms(first_list_id, page_size, index_version);
}

std::vector<ReloadOutcome> Client::Reload() const {
  std::vector<ReloadOutcome> outcomes;
  for (const std::string& address : options_.shards) {
    const absl::StatusOr<std::vector<Replica>> replicas = FindReplicas(address);
    if (!replicas.ok()) {
      outcomes.push_back({address, replicas.status()});
      continue;
    }
    for (const Replica& replica : *replicas) {
      outcomes.push_back({replica.address, ReloadReplica(options_, replica)});
    }
  }
  return outcomes;
}

}  // namespace postingd::client
