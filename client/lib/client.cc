#include "postingd/client.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "client/lib/fetch.h"
#include "client/lib/receivers.h"
#include "client/lib/requests.h"
#include "kernels/cpu/cpu_backend.h"

namespace postingd::client {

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

// The thread behind asynchronous calls.
class Background {
 public:
  Background()
      : thread_([this] {
          while (Fetch::Step(queue_)) {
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

struct Client::State {
  State(std::unique_ptr<Connection> opened, const Isa& isa)
      : connection(std::move(opened)), decoder(isa) {}

  // Runs a fetch on this thread.
  absl::StatusOr<CallSummary> Run(const Query& query, Receiver& receiver) const {
    grpc::CompletionQueue queue;
    std::optional<absl::StatusOr<CallSummary>> result;
    Fetch fetch(*connection, query, decoder, receiver, queue);
    fetch.Start([&](absl::StatusOr<CallSummary> outcome) { result = std::move(outcome); });
    while (!result) Fetch::Step(queue);
    return *std::move(result);
  }

  absl::StatusOr<Intersection> Intersect(const Query& query, bool count_only) const {
    POSTINGD_ASSIGN_OR_RETURN(auto request, RequestFor<v1::IntersectRequest>(query, index()));
    request.set_count_only(count_only);
    request.set_limit(count_only ? 0 : kIntersectionPage);
    Intersection result;
    while (true) {
      v1::IntersectResponse page;
      POSTINGD_RETURN_IF_ERROR(connection->Call("Intersect", request, page));
      result.count += page.count();
      result.doc_ids.insert(result.doc_ids.end(), page.doc_ids().begin(), page.doc_ids().end());
      result.missing.assign(page.missing().begin(), page.missing().end());
      result.index_version = page.index_version();
      if (!page.more() || page.doc_ids().empty()) return result;
      request.mutable_range()->set_first(result.doc_ids.back() + 1);
      request.set_index_version(page.index_version());
    }
  }

  template <typename Response>
  absl::StatusOr<Response> Call(const std::string& method,
                                const google::protobuf::MessageLite& request) const {
    Response response;
    POSTINGD_RETURN_IF_ERROR(connection->Call(method, request, response));
    return response;
  }

  const std::string& index() const { return connection->options().index; }

  const std::unique_ptr<Connection> connection;
  const ListDecoder decoder;
  std::once_flag background_started;
  std::optional<Background> background;
};

absl::StatusOr<Client> Client::Create(const Options& options) {
  POSTINGD_ASSIGN_OR_RETURN(const Isa* isa, ChooseIsa());
  POSTINGD_ASSIGN_OR_RETURN(auto connection, Connection::Open(options));
  return Client(std::make_unique<State>(std::move(connection), *isa));
}

Client::Client(std::unique_ptr<State> state) : state_(std::move(state)) {}
Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

absl::StatusOr<Lists> Client::Decode(const Query& query) const {
  ListCollector collector(std::nullopt);
  return collector.Finish(state_->Run(query, collector));
}

absl::StatusOr<Lists> Client::DecodeInto(const Query& query, std::span<uint32_t> buffer) const {
  ListCollector collector(buffer);
  return collector.Finish(state_->Run(query, collector));
}

std::future<absl::StatusOr<Lists>> Client::DecodeAsync(
    const Query& query, std::optional<std::span<uint32_t>> buffer) const {
  std::call_once(state_->background_started, [this] { state_->background.emplace(); });
  return state_->background->Collect(*state_->connection, query, state_->decoder, buffer);
}

absl::Status Client::Pipeline(const std::function<std::optional<Query>()>& next,
                              const std::function<absl::Status(Lists)>& consume,
                              size_t depth) const {
  grpc::CompletionQueue queue;
  std::deque<Collection> flights;
  absl::Status status;
  for (bool more = true; (more && status.ok()) || !flights.empty();) {
    if (more && status.ok() && flights.size() < std::max<size_t>(depth, 1)) {
      const std::optional<Query> query = next();
      more = query.has_value();
      if (!more) continue;
      Collection& flight =
          flights.emplace_back(*state_->connection, *query, state_->decoder, std::nullopt, queue);
      flight.fetch.Start(
          [&flight](absl::StatusOr<CallSummary> outcome) { flight.outcome = std::move(outcome); });
    } else if (Collection& oldest = flights.front(); !oldest.outcome) {
      if (!status.ok()) oldest.fetch.Cancel(status);
      Fetch::Step(queue);
    } else {
      absl::StatusOr<Lists> lists = oldest.collector.Finish(*std::move(oldest.outcome));
      if (status.ok()) status = lists.ok() ? consume(*std::move(lists)) : lists.status();
      flights.pop_front();
    }
  }
  return status;
}

absl::StatusOr<CallSummary> Client::Stream(const Query& query, const PieceConsumer& consume) const {
  PieceForwarder forwarder(consume);
  return state_->Run(query, forwarder);
}

absl::StatusOr<Intersection> Client::Intersect(const Query& query) const {
  return state_->Intersect(query, /*count_only=*/false);
}

absl::StatusOr<Intersection> Client::CountIntersection(const Query& query) const {
  return state_->Intersect(query, /*count_only=*/true);
}

absl::StatusOr<v1::DescribeResponse> Client::Describe() const {
  v1::DescribeRequest request;
  request.set_index(state_->index());
  return state_->Call<v1::DescribeResponse>("Describe", request);
}

absl::StatusOr<v1::GetLengthsResponse> Client::GetLengths(const Query& query) const {
  POSTINGD_ASSIGN_OR_RETURN(const auto request,
                            RequestFor<v1::GetLengthsRequest>(query, state_->index()));
  return state_->Call<v1::GetLengthsResponse>("GetLengths", request);
}

absl::StatusOr<v1::ListTermsResponse> Client::ListTerms(uint32_t first_list_id, uint32_t page_size,
                                                        const std::string& index_version) const {
  v1::ListTermsRequest request;
  request.set_index(state_->index());
  request.set_first_list_id(first_list_id);
  request.set_page_size(page_size);
  request.set_index_version(index_version);
  return state_->Call<v1::ListTermsResponse>("ListTerms", request);
}

}  // namespace postingd::client
