#pragma once

#include "client/lib/local/local_calls.h"
#include "client/lib/remote/caller_threads.h"

namespace postingd::client {

// A Source that answers calls in this process whenever the process has the index in memory.
class LocalSource : public Source {
 public:
  absl::StatusOr<Lists> Decode(const Query& query, Buffer buffer) override {
    return Answer(query, &LocalCalls::Decode, &Source::Decode, query, buffer);
  }

  absl::StatusOr<CallSummary> Stream(const Query& query,
                                     const Client::PieceConsumer& consume) override {
    return Answer(query, &LocalCalls::Stream, &Source::Stream, query, consume);
  }

  absl::StatusOr<Intersection> Intersect(const Query& query, bool count_only) override {
    return Answer(query, &LocalCalls::Intersect, &Source::Intersect, query, count_only);
  }

  absl::StatusOr<std::vector<Ranking>> Search(std::span<const SearchQuery> queries,
                                              const SearchOptions& options) override {
    return Answer({.index_version = options.index_version}, &LocalCalls::Search, &Source::Search,
                  queries, options);
  }

  absl::StatusOr<v1::GetLengthsResponse> GetLengths(const Query& query) override {
    return Answer(query, &LocalCalls::GetLengths, &Source::GetLengths, query);
  }

  absl::StatusOr<v1::ListTermsResponse> ListTerms(uint32_t first_list_id, uint32_t page_size,
                                                  const std::string& index_version) override {
    return Answer({.index_version = index_version}, &LocalCalls::ListTerms, &Source::ListTerms,
                  first_list_id, page_size, index_version);
  }

  absl::StatusOr<v1::GetDocumentsResponse> GetDocuments(
      const v1::GetDocumentsRequest& request) override {
    return Answer({.index_version = request.index_version()}, &LocalCalls::GetDocuments,
                  &Source::GetDocuments, request);
  }

 protected:
  // Says where one call is answered: from `index`, or by `remote` if `index` is null.
  struct Route {
    std::shared_ptr<const Index> index;
    Source* remote = nullptr;
  };

  LocalSource(Options options, const Isa& isa) : options_(std::move(options)), decoder_(isa) {}

  // Decides where `query` is answered.
  virtual absl::StatusOr<Route> RouteFor(const Query& query) = 0;

  const Options options_;
  const ListDecoder decoder_;

 private:
  // Calls the LocalCalls method `here` or the Source method `there`, as the query's route says.
  template <typename Here, typename There, typename... Args>
  std::invoke_result_t<There, Source*, const Args&...> Answer(const Query& query, Here here,
                                                              There there, const Args&... args) {
    POSTINGD_ASSIGN_OR_RETURN(const Route route, RouteFor(query));
    if (!route.index) return (route.remote->*there)(args...);
    return (LocalCalls(*route.index, decoder_, options_).*here)(args...);
  }
};

}  // namespace postingd::client
