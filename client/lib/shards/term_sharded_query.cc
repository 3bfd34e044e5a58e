#include "client/lib/shards/term_sharded_query.h"

#include <algorithm>

#include "client/lib/receivers.h"
#include "client/lib/shards/term_sharded_intersection.h"

namespace postingd::client {
namespace {

absl::StatusOr<Lists> MoveInto(Lists lists, std::span<uint32_t> buffer) {
  POSTINGD_RETURN_IF_ERROR(CheckRoom(buffer, lists.summary.doc_ids));
  bool has_frequencies = false;
  for (List& list : lists.lists) {
    has_frequencies |= !list.frequencies.empty();
    std::copy_n(list.doc_ids.data(), list.doc_ids.size(), buffer.data());
    list.doc_ids = buffer.first(list.doc_ids.size());
    buffer = buffer.subspan(list.doc_ids.size());
  }
  if (!has_frequencies) lists.memory.clear();
  return lists;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ShardedQuery>> TermShardedQuery::Split(const ShardLayout& layout,
                                                                      const Query& query) {
  std::unique_ptr<TermShardedQuery> split(new TermShardedQuery(layout, query));
  split->places_.reserve(query.terms.size());
  for (const std::string& term : query.terms) {
    split->places_.push_back({ShardOf(term, layout.size()), 0});
  }
  POSTINGD_RETURN_IF_ERROR(split->LocateListIds());
  return split;
}

// A number that no shard holds stays with the first, which reports it missing.
absl::Status TermShardedQuery::LocateListIds() {
  const size_t start = places_.size();
  for (const uint32_t id : query_.list_ids) places_.push_back({0, id});
  for (uint32_t i = 0; i < span_lists_; ++i) places_.push_back({0, query_.span.first + i});

  for (size_t done = start; done < places_.size(); done += kListsPerPart) {
    const std::span some = std::span(places_).subspan(done).first(
        std::min<size_t>(kListsPerPart, places_.size() - done));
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

std::vector<Query> TermShardedQuery::Parts(uint32_t begin, uint32_t end) const {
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

absl::StatusOr<Lists> TermShardedQuery::Decode(uint32_t begin, uint32_t end,
                                               Source::Buffer buffer) const {
  Lists result;
  result.summary.head.set_index_version(layout_.build());
  result.lists.reserve(end - begin);
  for (uint32_t stop = 0; begin < end; begin = stop) {
    stop = begin + std::min(end - begin, kListsPerPart);
    POSTINGD_ASSIGN_OR_RETURN(std::vector<Lists> answers, DecodeParts(Parts(begin, stop)));
    std::vector<size_t> taken(answers.size());
    for (uint32_t i = begin; i < stop; ++i) {
      const uint32_t shard = places_[i].shard;
      result.lists.push_back(std::move(answers[shard].lists[taken[shard]++]));
    }
    for (Lists& answer : answers) {
      AddTo(result.summary, answer.summary);
      std::ranges::move(answer.memory, std::back_inserter(result.memory));
    }
  }
  return buffer ? MoveInto(std::move(result), *buffer) : std::move(result);
}

absl::StatusOr<Intersection> TermShardedQuery::Intersect(bool count_only) const {
  std::vector<uint32_t> holders(size());
  std::ranges::transform(places_, holders.begin(), &Place::shard);
  return IntersectAcrossTermShards(layout_, query_, holders, count_only);
}

absl::StatusOr<v1::GetLengthsResponse> TermShardedQuery::GetLengths() const {
  const std::vector<Query> parts = Parts(0, size());
  POSTINGD_ASSIGN_OR_RETURN(
      const auto answers,
      layout_.AskAll<v1::GetLengthsResponse>(
          [&](uint32_t shard) { return CountLists(parts[shard]) > 0; },
          [&](uint32_t shard) { return layout_.source(shard).GetLengths(parts[shard]); }));
  v1::GetLengthsResponse result;
  result.set_index_version(layout_.build());
  std::vector<int> taken(parts.size()), stated_taken(parts.size());
  for (const auto& [shard, list_id] : places_) {
    const v1::GetLengthsResponse& answer = answers[shard];
    if (taken[shard] == answer.lengths_size()) return WrongListCount();
    if (int& next = stated_taken[shard];
        next < answer.stated_size() &&
        std::cmp_equal(answer.stated(next).request_index(), taken[shard])) {
      (*result.add_stated() = answer.stated(next++)).set_request_index(result.lengths_size());
    }
    if (std::ranges::binary_search(answer.missing(), static_cast<uint32_t>(taken[shard])))
      result.add_missing(result.lengths_size());
    result.add_lengths(answer.lengths(taken[shard]++));
  }
  return result;
}

absl::StatusOr<std::vector<ShardedQuery::Stretch>> TermShardedQuery::StretchesOf(uint32_t i) const {
  const uint32_t shard = places_[i].shard;
  return std::vector<Stretch>{{shard, Parts(i, i + 1)[shard]}};
}

}  // namespace postingd::client
