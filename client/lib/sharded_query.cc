#include "client/lib/sharded_query.h"

#include <algorithm>

#include "client/lib/requests.h"
#include "common/shard.h"

namespace postingd::client {
namespace {

// Within the server's limit on the lists of a request.
constexpr uint32_t kListsAPart = 1 << 18;
// A stream gathers this many docIDs at a time from the shards, and passes longer lists through.
constexpr uint64_t kDocIdsAWindow = 1 << 21;

bool HasLists(const Query& query) { return !query.terms.empty() || !query.list_ids.empty(); }

absl::Status WrongCount() {
  return absl::DataLossError("a shard's reply has the wrong number of lists");
}

void AddTo(CallSummary& total, const CallSummary& part) {
  total.doc_ids += part.doc_ids;
  total.reply_bytes += part.reply_bytes;
  total.deliveries |= part.deliveries;
}

}  // namespace

absl::StatusOr<ShardedQuery> ShardedQuery::Split(const ShardLayout& layout, const Query& query) {
  ShardedQuery split(layout, query);
  split.places_.reserve(query.terms.size());
  for (const std::string& term : query.terms) {
    split.places_.push_back({ShardOf(term, layout.size()), 0});
  }
  POSTINGD_RETURN_IF_ERROR(split.PlaceNumbers());
  return split;
}

// A number that no shard holds stays with the first, which reports it missing.
absl::Status ShardedQuery::PlaceNumbers() {
  const size_t start = places_.size();
  for (const uint32_t id : query_.list_ids) places_.push_back({0, id});
  const uint64_t span_end = std::min(uint64_t{query_.span.first} + query_.span.count,
                                     layout_.description().indexes(0).lists());
  for (uint32_t id = query_.span.first; id < span_end; ++id) places_.push_back({0, id});

  for (size_t done = start; done < places_.size(); done += kListsAPart) {
    const std::span some = std::span(places_).subspan(done).first(
        std::min<size_t>(kListsAPart, places_.size() - done));
    const auto ask = [&](uint32_t shard) {
      Query part = EmptyPart(shard);
      for (const Place& place : some) part.list_ids.push_back(place.list_id);
      return layout_.source(shard).GetLengths(part);
    };
    POSTINGD_ASSIGN_OR_RETURN(
        const auto answers,
        layout_.AskAll<v1::GetLengthsResponse>([](uint32_t shard) { return shard > 0; }, ask));
    for (uint32_t shard = 1; shard < layout_.size(); ++shard) {
      auto missing = answers[shard].missing().begin();
      for (uint32_t i = 0; i < some.size(); ++i) {
        if (missing != answers[shard].missing().end() && *missing == i) {
          ++missing;
        } else {
          some[i].shard = shard;
        }
      }
    }
  }
  return absl::OkStatus();
}

Query ShardedQuery::EmptyPart(uint32_t shard) const {
  return {.range = query_.range,
          .backend = query_.backend,
          .packed = query_.packed,
          .with_terms = query_.with_terms,
          .index_version = layout_.version(shard),
          .with_frequencies = query_.with_frequencies,
          .with_stated = query_.with_stated};
}

std::vector<Query> ShardedQuery::Parts(uint32_t begin, uint32_t end) const {
  std::vector<Query> parts(layout_.size());
  for (uint32_t shard = 0; shard < layout_.size(); ++shard) parts[shard] = EmptyPart(shard);
  for (uint32_t i = begin; i < end; ++i) {
    Query& part = parts[places_[i].shard];
    if (i < query_.terms.size()) {
      part.terms.push_back(query_.terms[i]);
    } else {
      part.list_ids.push_back(places_[i].list_id);
    }
  }
  return parts;
}

absl::StatusOr<Lists> ShardedQuery::Decode() const { return Decode(0, size()); }

absl::StatusOr<Lists> ShardedQuery::Decode(uint32_t begin, uint32_t end) const {
  Lists result;
  result.summary.head.set_index_version(layout_.build());
  result.lists.reserve(end - begin);
  for (uint32_t stop = 0; begin < end; begin = stop) {
    stop = begin + std::min(end - begin, kListsAPart);
    const std::vector<Query> parts = Parts(begin, stop);
    std::vector<std::future<absl::StatusOr<Lists>>> futures(parts.size());
    for (uint32_t shard = 0; shard < parts.size(); ++shard) {
      if (!HasLists(parts[shard])) continue;
      Source& source = layout_.source(shard);
      futures[shard] = source.answers_here()
                           ? std::async(std::launch::deferred, &Source::Decode, &source,
                                        std::cref(parts[shard]), std::nullopt)
                           : source.DecodeAsync(parts[shard], std::nullopt);
    }
    POSTINGD_ASSIGN_OR_RETURN(std::vector<Lists> answers, layout_.Await(futures));
    std::vector<size_t> taken(parts.size());
    for (uint32_t i = begin; i < stop; ++i) {
      const uint32_t shard = places_[i].shard;
      result.lists.push_back(std::move(answers[shard].lists[taken[shard]++]));
    }
    for (Lists& answer : answers) {
      AddTo(result.summary, answer.summary);
      std::ranges::move(answer.memory, std::back_inserter(result.memory));
    }
  }
  return result;
}

template <typename Answer, typename Missing>
std::vector<uint32_t> ShardedQuery::MergeMissing(const std::vector<Answer>& answers,
                                                 Missing missing) const {
  std::vector<uint32_t> merged, seen(answers.size());
  for (uint32_t i = 0; i < size(); ++i) {
    const uint32_t shard = places_[i].shard;
    if (std::ranges::binary_search(std::invoke(missing, answers[shard]), seen[shard]++)) {
      merged.push_back(i);
    }
  }
  return merged;
}

absl::StatusOr<Intersection> ShardedQuery::Intersect(bool count_only) const {
  if (query_.span.count > 0) return SpanRefusal();
  if (size() == 0) return InvalidArgument("name at least one list to intersect");
  const std::vector<Query> parts = Parts(0, size());
  const bool one_shard = std::ranges::count_if(parts, HasLists) == 1;
  POSTINGD_ASSIGN_OR_RETURN(
      std::vector<Intersection> answers,
      layout_.AskAll<Intersection>([&](uint32_t shard) { return HasLists(parts[shard]); },
                                   [&](uint32_t shard) {
                                     return layout_.source(shard).Intersect(
                                         parts[shard], count_only && one_shard);
                                   }));
  std::vector<uint32_t> missing = MergeMissing(answers, &Intersection::missing);
  const uint32_t first = places_[0].shard;
  Intersection result = std::move(answers[first]);
  for (uint32_t shard = 0; shard < parts.size(); ++shard) {
    if (shard == first || !HasLists(parts[shard])) continue;
    result.deliveries |= answers[shard].deliveries;
    std::vector<uint32_t> shared;
    std::ranges::set_intersection(result.doc_ids, answers[shard].doc_ids,
                                  std::back_inserter(shared));
    result.count = shared.size();
    result.doc_ids = std::move(shared);
  }
  if (count_only) result.doc_ids = {};
  result.missing = std::move(missing);
  result.index_version = layout_.build();
  return result;
}

absl::StatusOr<v1::GetLengthsResponse> ShardedQuery::GetLengths() const {
  const std::vector<Query> parts = Parts(0, size());
  POSTINGD_ASSIGN_OR_RETURN(
      const auto answers,
      layout_.AskAll<v1::GetLengthsResponse>(
          [&](uint32_t shard) { return HasLists(parts[shard]); },
          [&](uint32_t shard) { return layout_.source(shard).GetLengths(parts[shard]); }));
  v1::GetLengthsResponse result;
  result.set_index_version(layout_.build());
  std::vector<int> taken(parts.size()), stated_taken(parts.size());
  for (const auto& [shard, list_id] : places_) {
    const v1::GetLengthsResponse& answer = answers[shard];
    if (taken[shard] == answer.lengths_size()) return WrongCount();
    if (int& next = stated_taken[shard];
        next < answer.stated_size() &&
        std::cmp_equal(answer.stated(next).request_index(), taken[shard])) {
      (*result.add_stated() = answer.stated(next++)).set_request_index(result.lengths_size());
    }
    result.add_lengths(answer.lengths(taken[shard]++));
  }
  const auto missing = [](const v1::GetLengthsResponse& answer) -> auto& {
    return answer.missing();
  };
  for (const uint32_t i : MergeMissing(answers, missing)) result.add_missing(i);
  return result;
}

absl::Status ShardedQuery::Stream(uint32_t first_index, const Client::PieceConsumer& consume,
                                  RetryPolicy& retries, CallSummary& summary) const {
  POSTINGD_ASSIGN_OR_RETURN(const v1::GetLengthsResponse answer,
                            retries.Try([&] { return GetLengths(); }));
  const std::span<const uint32_t> lengths(answer.lengths().data(), size());
  std::vector<Piece> pieces;
  for (uint32_t begin = 0, end = 0; begin < size(); begin = end) {
    uint64_t doc_ids = lengths[end++];
    while (end < size() && doc_ids + lengths[end] <= kDocIdsAWindow) doc_ids += lengths[end++];
    if (doc_ids > kDocIdsAWindow) {
      const uint32_t shard = places_[begin].shard;
      absl::Status consumed;
      const auto forward = [&](std::span<const Piece> arrived) {
        pieces.assign(arrived.begin(), arrived.end());
        for (Piece& piece : pieces) piece.request_index = first_index + begin;
        return consumed = consume(pieces);
      };
      const auto part = retries.Try(
          [&] { return layout_.source(shard).Stream(Parts(begin, end)[shard], forward); });
      if (!part.ok()) return consumed.ok() ? layout_.Blame(shard, part.status()) : consumed;
      AddTo(summary, *part);
      continue;
    }
    POSTINGD_ASSIGN_OR_RETURN(const Lists window, retries.Try([&] { return Decode(begin, end); }));
    pieces.clear();
    for (const List& list : window.lists) {
      const auto index = static_cast<uint32_t>(first_index + begin + pieces.size());
      pieces.push_back(
          {index, 0, 0, list.missing, list.backend, list.term, list.doc_ids, list.frequencies});
    }
    POSTINGD_RETURN_IF_ERROR(consume(pieces));
    AddTo(summary, window.summary);
  }
  return absl::OkStatus();
}

}  // namespace postingd::client
