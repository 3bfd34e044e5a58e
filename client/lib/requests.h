#pragma once

#include "client/lib/remote/connection.h"
#include "common/status.h"
#include "common/text.h"
#include "postingd/query.h"

namespace postingd::client {

// Returns whether the client expects a whole index at its address, rather than one of several
// shards.
inline bool WantsWholeIndex(const Options& options) { return options.shards.size() <= 1; }

// Returns an error if any term of `query`, a Query or a SearchQuery, is not valid UTF-8.
absl::Status CheckTerms(const auto& query) {
  for (const auto* terms : {&query.terms, &query.any_terms, &query.not_terms}) {
    if (const auto wrong = std::ranges::find_if_not(*terms, IsValidUtf8); wrong != terms->end())
      return InvalidArgument("the term {} is not UTF-8, as every term is; convert it",
                             Quoted(*wrong));
  }
  return absl::OkStatus();
}

void CopyFilters(const auto& query, auto& message) {
  message.mutable_any_terms()->Add(query.any_terms.begin(), query.any_terms.end());
  message.mutable_not_terms()->Add(query.not_terms.begin(), query.not_terms.end());
}

void CopyRange(Range range, auto& message) {
  if (range.first != 0) message.mutable_range()->set_first(range.first);
  if (range.last != UINT32_MAX) message.mutable_range()->set_last(range.last);
}

// Returns the error for a query that has a span, in a call that does not accept one.
inline absl::Status SpanRefusal() {
  return InvalidArgument("this call takes terms and list numbers, not a span");
}

// Returns a request of any type that names the connection's index and `index_version`.
template <typename Request>
Request RequestFor(const std::string& index_version, const Connection& connection) {
  Request request;
  request.set_index(connection.options().index);
  request.set_index_version(index_version);
  request.set_whole_index(WantsWholeIndex(connection.options()));
  request.set_accept_document_shard(true);
  return request;
}

// Returns a request of any type for `query`. Copies the query's lists, and whichever of its range,
// filters, `with_frequencies` and `with_stated` the request type has fields for.
template <typename Request>
absl::StatusOr<Request> RequestFor(const Query& query, const Connection& connection) {
  auto request = RequestFor<Request>(query.index_version, connection);
  POSTINGD_RETURN_IF_ERROR(CheckTerms(query));
  for (const std::string& term : query.terms) request.add_terms(term);
  request.mutable_list_ids()->Add(query.list_ids.begin(), query.list_ids.end());
  if (query.span.count > 0) {
    if constexpr (requires { request.list_span(); }) {
      request.mutable_list_span()->set_first(query.span.first);
      request.mutable_list_span()->set_count(query.span.count);
    } else {
      return SpanRefusal();
    }
  }
  if constexpr (requires { request.range(); }) CopyRange(query.range, request);
  if constexpr (requires { request.any_terms(); }) CopyFilters(query, request);
  if constexpr (requires { request.with_frequencies(); })
    request.set_with_frequencies(query.with_frequencies);
  if constexpr (requires { request.with_stated(); }) request.set_with_stated(query.with_stated);
  return request;
}

}  // namespace postingd::client
