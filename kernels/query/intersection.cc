#include "kernels/query/intersection.h"

#include <algorithm>
#include <utility>

namespace postingd {
namespace {

// Candidates a batch: a whole number of tiles that stays in the first-level cache.
constexpr uint32_t kBatchSize = 4096;

}  // namespace

Intersection::Intersection(const ListDecoder& decoder, BooleanQuery query, uint64_t first,
                           uint64_t end)
    : decoder_(decoder) {
  if (!query.Simplify()) return;
  uint64_t in_any = 0;
  for (const StoredList& list : query.any) in_any += list.count;
  if (query.all.empty() || (in_any > 0 && in_any < query.all[0].count)) {
    any_.emplace(decoder, std::exchange(query.any, {}), first, end);
  } else {
    shortest_ = query.all[0];
    query.all.erase(query.all.begin());
    next_ = decoder.CountBelow(shortest_, first);
    end_ = std::max(next_, decoder.CountBelow(shortest_, end));
    PairShortest(query, first, end);
  }
  filter_.emplace(decoder, query);
  candidates_ = std::make_unique_for_overwrite<DocId[]>(
      (pair_ ? kQueryWindow
             : std::min<uint64_t>(candidates_left(), any_ ? kQueryWindow : kBatchSize)) +
      kOutputSlack);
}

void Intersection::PairShortest(BooleanQuery& query, uint64_t first, uint64_t end) {
  const ListBitmap* const bitmap = query.BitmapOf(shortest_);
  if (bitmap == nullptr) return;
  const auto other = std::ranges::find_if(
      query.all, [&](const StoredList& list) { return query.BitmapOf(list) != nullptr; });
  if (other == query.all.end()) return;
  const BitmapPair pair(decoder_, *bitmap, *query.BitmapOf(*other), first, end, end_ - next_);
  if (!pair.is_dense()) return;
  pair_.emplace(pair);
  query.all.erase(other);
}

std::span<const DocId> Intersection::Next() {
  if (pending_ == 0) {
    pending_ = NextCandidates();
    filter_->Start({candidates_.get(), pending_});
  }
  for (size_t tried = 0; !filter_->done(); filter_->Step()) {
    if (tried >= kBatchSize) return {};
    tried += filter_->survivors().size();
  }
  pending_ = 0;
  return filter_->survivors();
}

size_t Intersection::NextCandidates() {
  if (any_) return any_->Next(candidates_.get());
  if (pair_) return pair_->Next(candidates_.get());
  const uint32_t count = std::min(end_ - next_, kBatchSize - next_ % kBatchSize);
  const DecodeJob job = {shortest_, next_, next_ + count, 0};
  decoder_.Decode({&job, 1}, {candidates_.get(), count + kOutputSlack});
  next_ = job.end;
  return count;
}

}  // namespace postingd
