// The Source that is one server, or replicas of one, with plain or packed delivery.
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "client/lib/receivers.h"
#include "client/lib/remote/event_wait.h"
#include "client/lib/remote/fetch.h"
#include "client/lib/requests.h"
#include "client/lib/searches.h"
#include "client/lib/source.h"
#include "index/search/limits.h"
#include "index/search/queries.h"

namespace postingd::client {
namespace {

// docIDs a call, when an intersection is fetched in pages.
constexpr uint32_t kIntersectionPage = 1 << 18;

// A fetch of whole lists.
struct Collection {
  Collection(Connection& connection, const Query& query, const ListDecoder& decoder,
             std::optional<std::span<uint32_t>> buffer, grpc::CompletionQueue& queue)
      : collector(buffer), fetch(connection, query, decoder, collector, queue) {}

  ListCollector collector;
  Fetch fetch;
  std::optional<absl::StatusOr<CallSummary>> outcome;
};

// The thread behind asynchronous calls. It never polls, since their callers have other work.
class Background {
 public:
  Background()
      : thread_([this] {
          while (Fetch::Step(queue_, {})) {
          }
        }) {}

  ~Background() {
    std::unique_lock lock(mutex_);
    idle_.wait(lock, [this] { return in_flight_ == 0; });
    queue_.Shutdown();
    thread_.join();
  }

  std::future<absl::StatusOr<Lists>> Collect(Connection& connection, const Query& query,
                                             const ListDecoder& decoder,
                                             std::optional<std::span<uint32_t>> buffer) {
    const auto promise = std::make_shared<std::promise<absl::StatusOr<Lists>>>();
    std::future<absl::StatusOr<Lists>> future = promise->get_future();
    const auto collection =
        std::make_shared<Collection>(connection, query, decoder, buffer, queue_);
    Count(+1);
    // The fetch holds this function, and so itself, until it calls it.
    collection->fetch.Start([this, collection, promise](absl::StatusOr<CallSummary> outcome) {
      promise->set_value(collection->collector.Finish(std::move(outcome)));
      Count(-1);
    });
    return future;
  }

 private:
  void Count(int change) {
    const std::lock_guard lock(mutex_);
    in_flight_ += change;
    idle_.notify_all();
  }

  grpc::CompletionQueue queue_;
  std::mutex mutex_;
  std::condition_variable idle_;
  int in_flight_ = 0;
  std::thread thread_;
};

class RemoteSource final : public Source {
 public:
  RemoteSource(std::shared_ptr<Connection> connection, const Isa& isa)
      : connection_(std::move(connection)), decoder_(isa) {}

  absl::StatusOr<Lists> Decode(const Query& query, Buffer buffer) override {
    ListCollector collector(buffer);
    return collector.Finish(Run(query, collector));
  }

  std::future<absl::StatusOr<Lists>> DecodeAsync(const Query& query, Buffer buffer) override {
    std::call_once(background_started_, [this] { background_.emplace(); });
    return background_->Collect(*connection_, query, decoder_, buffer);
  }

  absl::Status Pipeline(const NextQuery& next, const ListsConsumer& consume,
                        size_t depth) override {
    grpc::CompletionQueue queue;
    std::deque<Collection> flights;
    absl::Status status;
    for (bool more = true; (more && status.ok()) || !flights.empty();) {
      if (more && status.ok() && flights.size() < depth) {
        const std::optional<Query> query = next();
        more = query.has_value();
        if (!more) continue;
        Collection& flight =
            flights.emplace_back(*connection_, *query, decoder_, std::nullopt, queue);
        flight.fetch.Start([&flight](absl::StatusOr<CallSummary> outcome) {
          flight.outcome = std::move(outcome);
        });
      } else if (Collection& oldest = flights.front(); !oldest.outcome) {
        if (!status.ok()) oldest.fetch.Cancel(status);
        Fetch::Step(queue, connection_->poll_limit());
      } else {
        absl::StatusOr<Lists> lists = oldest.collector.Finish(*std::move(oldest.outcome));
        // NOLINTNEXTLINE(performance-move-const-arg): `consume` takes its lists by value.
        if (status.ok()) status = lists.ok() ? consume(*std::move(lists)) : lists.status();
        flights.pop_front();
      }
    }
    return status;
  }

  absl::StatusOr<CallSummary> Stream(const Query& query,
                                     const Client::PieceConsumer& consume) override {
    PieceForwarder forwarder(consume);
    return Run(query, forwarder);
  }

  absl::StatusOr<Intersection> Intersect(const Query& query, bool count_only) override {
    POSTINGD_ASSIGN_OR_RETURN(auto request, RequestFor<v1::IntersectRequest>(query, *connection_));
    POSTINGD_RETURN_IF_ERROR(CheckIntersectionSize(query.terms.size() + query.list_ids.size(),
                                                   query.any_terms.size(), query.not_terms.size()));
    request.set_count_only(count_only);
    request.set_limit(count_only ? 0 : kIntersectionPage);
    Intersection result = {.deliveries = {.plain = true}};
    while (true) {
      POSTINGD_ASSIGN_OR_RETURN(const v1::IntersectResponse page, IntersectPage(request));
      result.count += page.count();
      result.doc_ids.insert(result.doc_ids.end(), page.doc_ids().begin(), page.doc_ids().end());
      result.missing.assign(page.missing().begin(), page.missing().end());
      result.index_version = page.index_version();
      if (!page.more() || page.doc_ids().empty()) return result;
      request.mutable_range()->set_first(result.doc_ids.back() + 1);
      request.set_index_version(page.index_version());
    }
  }

  absl::StatusOr<std::vector<Ranking>> Search(std::span<const SearchQuery> queries,
                                              const SearchOptions& options) override {
    std::vector<Ranking> rankings;
    do {
      auto request = RequestFor<v1::SearchRequest>(
          rankings.empty() ? options.index_version : rankings[0].index_version, *connection_);
      FillRequest(queries.subspan(rankings.size()), options, request);
      POSTINGD_ASSIGN_OR_RETURN(v1::SearchResponse page, SearchPage(request));
      POSTINGD_RETURN_IF_ERROR(TakeRankings(page, request.queries_size(), options, rankings));
    } while (rankings.size() < queries.size());
    return rankings;
  }

  absl::StatusOr<v1::DescribeResponse> Describe() override {
    v1::DescribeRequest request;
    request.set_index(connection_->options().index);
    return Call<v1::DescribeResponse>("Describe", request);
  }

  absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) override {
    POSTINGD_ASSIGN_OR_RETURN(const auto request,
                              RequestFor<v1::GetLengthsRequest>(query, *connection_));
    return Call<v1::GetLengthsResponse>("GetLengths", request);
  }

  absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id, uint32_t page_size,
                                                  const std::string& index_version) override {
    auto request = RequestFor<v1::ListTermsRequest>(index_version, *connection_);
    request.set_first_list_id(first_list_id);
    request.set_page_size(page_size);
    return Call<v1::ListTermsResponse>("ListTerms", request);
  }

  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const v1::GetDocumentsRequest& request) override {
    auto whole = RequestFor<v1::GetDocumentsRequest>(request.index_version(), *connection_);
    whole.MergeFrom(request);
    return Call<v1::GetDocumentsResponse>("GetDocuments", whole);
  }

  std::vector<ReloadOutcome> Reload() override {
    const absl::StatusOr<std::vector<Replica>> replicas = FindReplicas(connection_->address());
    if (!replicas.ok()) return {{connection_->address(), replicas.status()}};
    std::vector<ReloadOutcome> outcomes;
    for (const Replica& replica : *replicas) outcomes.push_back({replica.address, Reload(replica)});
    return outcomes;
  }

 private:
  // An older server ignores filters, and with only `any_terms` finds that no list is named.
  absl::StatusOr<v1::IntersectResponse> IntersectPage(const v1::IntersectRequest& request) const {
    auto page = Call<v1::IntersectResponse>("Intersect", request);
    if (request.any_terms().empty() && request.not_terms().empty()) return page;
    const bool ignored = page.ok()
                             ? !page->filtered()
                             : page.status().message() == "name at least one list to intersect";
    if (!ignored) return page;
    return Error(absl::StatusCode::kUnimplemented,
                 "{} is too old to filter an intersection by 'any' or 'not'; upgrade it",
                 Printable(connection_->address()));
  }

  absl::StatusOr<v1::SearchResponse> SearchPage(const v1::SearchRequest& request) {
    if (std::unique_ptr<PersistentStream> stream = persistent_searches_.Take()) {
      stream->Send(Serialize(request));
      if (grpc::ByteBuffer message; stream->Receive(message, connection_->NewDeadline())) {
        persistent_searches_.PutBack(std::move(stream));
        v1::SearchResponse response;
        POSTINGD_RETURN_IF_ERROR(connection_->Explain(Deserialize(message, response)));
        connection_->NoteVersion(response.index_version());
        return response;
      }
      const grpc::Status& end = stream->Close();
      persistent_searches_.NoteEnd(end);
      if (IsAnswerToRequest(end)) return connection_->Explain(end);
    }
    return Call<v1::SearchResponse>("Search", request);
  }

  absl::StatusOr<v1::ReloadResponse> Reload(const Replica& replica) const {
    POSTINGD_ASSIGN_OR_RETURN(const auto connection, connection_->ToReplica(replica));
    v1::ReloadResponse response;
    POSTINGD_RETURN_IF_ERROR(connection->Call("Reload", v1::ReloadRequest(), response));
    return response;
  }

  // Runs a fetch on this thread.
  absl::StatusOr<CallSummary> Run(const Query& query, Receiver& receiver) {
    // A consumer may make calls too, since its own fetch has nothing on the queue while it runs.
    grpc::CompletionQueue& queue = ThreadLocalQueue();
    std::optional<absl::StatusOr<CallSummary>> result;
    Fetch fetch(*connection_, query, decoder_, receiver, queue);
    fetch.Start([&](absl::StatusOr<CallSummary> outcome) { result = std::move(outcome); },
                persistent_);
    while (!result) Fetch::Step(queue, connection_->poll_limit());
    return *std::move(result);
  }

  template <typename Response>
  absl::StatusOr<Response> Call(const std::string& method,
                                const google::protobuf::MessageLite& request) const {
    Response response;
    POSTINGD_RETURN_IF_ERROR(connection_->Call(method, request, response));
    if constexpr (requires { response.index_version(); })
      connection_->NoteVersion(response.index_version());
    return response;
  }

  const std::shared_ptr<Connection> connection_;
  const ListDecoder decoder_;
  PersistentStreamPool persistent_{*connection_, "DecodeEach"};
  PersistentStreamPool persistent_searches_{*connection_, "SearchEach"};
  std::once_flag background_started_;
  std::optional<Background> background_;
};

}  // namespace

std::unique_ptr<Source> OpenRemote(std::shared_ptr<Connection> connection, const Isa& isa) {
  return std::make_unique<RemoteSource>(std::move(connection), isa);
}

}  // namespace postingd::client
