#include "client/lib/shards/document_sharded_query.h"

#include <algorithm>
#include <numeric>

#include "client/lib/receivers.h"

namespace postingd::client {
namespace {

// The items whose places are from `begin` to `end`, where the first item's is `first`.
template <typename T>
std::vector<T> ItemsAt(const std::vector<T>& items, size_t first, size_t begin, size_t end) {
  const auto at = [&](size_t place) {
    return items.begin() + (std::clamp(place, first, first + items.size()) - first);
  };
  return {at(begin), at(end)};
}

// From the front of the caller's buffer, if there is one, or else in memory that `result` owns.
absl::StatusOr<uint32_t*> TakeRoom(uint64_t count, Source::Buffer& buffer, Lists& result) {
  if (buffer) {
    POSTINGD_RETURN_IF_ERROR(CheckRoom(*buffer, count));
    return std::exchange(*buffer, buffer->subspan(count)).data();
  }
  POSTINGD_ASSIGN_OR_RETURN(auto memory, AllocateDocIds(count));
  return result.memory.emplace_back(std::move(memory)).get();
}

}  // namespace

absl::Status AddLengths(const google::protobuf::RepeatedField<uint32_t>& lengths,
                        google::protobuf::RepeatedField<uint32_t>& sums) {
  if (lengths.size() != sums.size()) return WrongListCount();
  std::ranges::transform(lengths, sums, sums.begin(), std::plus());
  return absl::OkStatus();
}

DocumentShardedQuery::DocumentShardedQuery(const ShardLayout& layout, const Query& query)
    : ShardedQuery(layout, query) {
  for (uint32_t shard = 0; shard < layout.size(); ++shard) {
    if (layout.Overlaps(shard, query.range)) touched_.push_back(shard);
  }
}

Query DocumentShardedQuery::Part(uint32_t shard, uint32_t begin, uint32_t end) const {
  Query part = EmptyPart(shard);
  part.terms = ItemsAt(query_.terms, 0, begin, end);
  part.list_ids = ItemsAt(query_.list_ids, query_.terms.size(), begin, end);
  if (const uint32_t named = size() - span_lists_; end > named) {
    begin = std::max(begin, named);
    part.span = {query_.span.first + (begin - named), end - begin};
  }
  return part;
}

absl::StatusOr<Lists> DocumentShardedQuery::Decode(uint32_t begin, uint32_t end,
                                                   Source::Buffer buffer) const {
  Lists result;
  result.summary.head.set_index_version(layout_.build());
  result.lists.reserve(end - begin);
  // Every shard answers for every list, so the memory of a round goes by their product.
  const uint32_t lists_a_round = kListsPerPart / touched_.size();
  for (uint32_t stop = 0; begin < end; begin = stop) {
    stop = begin + std::min(end - begin, lists_a_round);
    std::vector<Query> parts(layout_.size());
    for (const uint32_t shard : touched_) {
      parts[shard] = Part(shard, begin, stop);
      if (shard != touched_[0]) parts[shard].with_terms = false;
    }
    POSTINGD_ASSIGN_OR_RETURN(std::vector<Lists> answers, DecodeParts(parts));
    POSTINGD_RETURN_IF_ERROR(Join(answers, buffer, result));
  }
  return result;
}

absl::Status DocumentShardedQuery::Join(std::vector<Lists>& answers, Source::Buffer& buffer,
                                        Lists& result) const {
  uint64_t count = 0;
  for (const Lists& answer : answers) {
    AddTo(result.summary, answer.summary);
    for (const List& stretch : answer.lists) count += stretch.doc_ids.size();
  }
  Source::Buffer no_buffer;
  POSTINGD_ASSIGN_OR_RETURN(uint32_t* doc_ids, TakeRoom(count, buffer, result));
  POSTINGD_ASSIGN_OR_RETURN(uint32_t* frequencies,
                            TakeRoom(query_.with_frequencies ? count : 0, no_buffer, result));
  std::vector<List>& firsts = answers[touched_[0]].lists;
  for (size_t i = 0; i < firsts.size(); ++i) {
    const uint32_t *doc_ids_start = doc_ids, *frequencies_start = frequencies;
    const List* longest = &firsts[i];  // Shards may use different backends.
    for (const uint32_t shard : touched_) {
      const List& stretch = answers[shard].lists[i];
      doc_ids = std::copy_n(stretch.doc_ids.data(), stretch.doc_ids.size(), doc_ids);
      frequencies =
          std::copy_n(stretch.frequencies.data(), stretch.frequencies.size(), frequencies);
      if (stretch.doc_ids.size() > longest->doc_ids.size()) longest = &stretch;
    }
    result.lists.push_back({{doc_ids_start, doc_ids},
                            firsts[i].missing,
                            longest->backend,
                            std::move(firsts[i].term),
                            {frequencies_start, frequencies}});
  }
  return absl::OkStatus();
}

absl::StatusOr<Intersection> DocumentShardedQuery::Intersect(bool count_only) const {
  const auto ask = [&](uint32_t shard) {
    Query part = query_;
    part.index_version = layout_.version(shard);
    return layout_.source(shard).Intersect(part, count_only);
  };
  POSTINGD_ASSIGN_OR_RETURN(const auto answers, AskWithin<Intersection>(query_.range, ask));
  Intersection result = {.missing = answers[touched_[0]].missing, .index_version = layout_.build()};
  for (const Intersection& answer : answers) {
    result.count += answer.count;
    result.doc_ids.insert(result.doc_ids.end(), answer.doc_ids.begin(), answer.doc_ids.end());
    result.deliveries |= answer.deliveries;
  }
  return result;
}

absl::StatusOr<v1::GetLengthsResponse> DocumentShardedQuery::SumLengths(Range range) const {
  const auto ask = [&](uint32_t shard) {
    return layout_.source(shard).GetLengths(Part(shard, 0, size()));
  };
  POSTINGD_ASSIGN_OR_RETURN(auto answers, AskWithin<v1::GetLengthsResponse>(range, ask));
  // All have the same `missing` and `stated`.
  const uint32_t first = layout_.OwnerOf(range.first);
  v1::GetLengthsResponse result = std::move(answers[first]);
  if (std::cmp_not_equal(result.lengths_size(), size())) return WrongListCount();
  for (uint32_t shard = first + 1; shard < layout_.size(); ++shard) {
    if (!layout_.Overlaps(shard, range)) continue;
    POSTINGD_RETURN_IF_ERROR(AddLengths(answers[shard].lengths(), *result.mutable_lengths()));
  }
  result.set_index_version(layout_.build());
  return result;
}

absl::StatusOr<uint64_t> DocumentShardedQuery::CountIn(uint32_t shard, uint32_t i) const {
  Query part = Part(shard, i, i + 1);
  if (part.span.count > 0) part.list_ids = {std::exchange(part.span, {}).first};
  Source& source = layout_.source(shard);
  if (part.range.first > layout_.first(shard) || part.range.last < layout_.end(shard) - 1) {
    POSTINGD_ASSIGN_OR_RETURN(const Intersection within, source.Intersect(part, true));
    return within.count;
  }
  POSTINGD_ASSIGN_OR_RETURN(const v1::GetLengthsResponse answer, source.GetLengths(part));
  if (answer.lengths_size() != 1) return WrongListCount();
  return answer.lengths(0);
}

absl::StatusOr<std::vector<ShardedQuery::Stretch>> DocumentShardedQuery::StretchesOf(
    uint32_t i) const {
  POSTINGD_ASSIGN_OR_RETURN(
      const auto counts,
      AskWithin<uint64_t>(query_.range, [&](uint32_t shard) { return CountIn(shard, i); }));
  const auto total = static_cast<uint32_t>(std::reduce(counts.begin(), counts.end()));
  if (total == 0) return std::vector<Stretch>{{touched_[0], Part(touched_[0], i, i + 1)}};
  std::vector<Stretch> stretches;
  uint32_t done = 0;
  for (const uint32_t shard : touched_) {
    if (counts[shard] == 0) continue;
    const uint32_t before = std::exchange(done, done + counts[shard]);
    stretches.push_back({shard, Part(shard, i, i + 1), before, total - done});
  }
  return stretches;
}

}  // namespace postingd::client
