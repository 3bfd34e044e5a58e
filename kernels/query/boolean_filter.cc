#include "kernels/query/boolean_filter.h"

#include <algorithm>
#include <utility>

namespace postingd {
namespace {

constexpr uint32_t kMarks = 1 << 15;
constexpr size_t kMinCandidatesToMark = 12;

// How many of some increasing docIDs are at most `last`. Quickest when they are few.
size_t CountUpTo(std::span<const DocId> doc_ids, DocId last) {
  constexpr size_t kStep = 16;
  size_t count = 0;
  while (count + kStep <= doc_ids.size() && doc_ids[count + kStep - 1] <= last) count += kStep;
  const std::span near = doc_ids.subspan(count, std::min(kStep, doc_ids.size() - count));
  return count + std::ranges::count_if(near, [last](DocId doc_id) { return doc_id <= last; });
}

// Whether the cursor's tile fits a map that begins at `start`, and is cheaper to mark than to
// search for the candidates, which begin in it. A list's last tile seldom fits: its end is not
// stored.
bool IsWorthMarking(const TileCursor& cursor, std::span<const DocId> candidates, DocId start) {
  if (cursor.end() - start > kMarks || candidates.size() < kMinCandidatesToMark) return false;
  return candidates[kMinCandidatesToMark - 1] < cursor.end() || cursor.is_bitmap();
}

// Writes those that are marked, and returns how many. All must lie within the map. It has no branch
// to guess, and no gather, which takes 26 cycles on Intel processors that are patched against
// Downfall.
size_t KeepMarked(std::span<const DocId> candidates, DocId start, uint8_t mark,
                  const uint8_t* marks, DocId* out) {
  const uintptr_t origin = reinterpret_cast<uintptr_t>(marks) - start;
  size_t found = 0;
#pragma GCC unroll 8
  for (const DocId candidate : candidates) {
    out[found] = candidate;
    found += *reinterpret_cast<const uint8_t*>(origin + candidate) >= mark ? 1 : 0;
  }
  return found;
}

// `part` must be some of `whole`. Moves the others to the front, and returns them.
std::span<DocId> Without(std::span<DocId> whole, std::span<const DocId> part) {
  size_t kept = 0, i = 0;
  for (size_t dropped = 0; dropped < part.size(); ++i) {
    const DocId doc_id = whole[i];
    const size_t drops = doc_id == part[dropped] ? 1 : 0;
    whole[kept] = doc_id;
    kept += 1 - drops;
    dropped += drops;
  }
  if (kept < i) std::copy(whole.begin() + i, whole.end(), whole.begin() + kept);
  return whole.first(whole.size() - part.size());
}

// Shortest first, with none twice and none empty.
void SortByLength(std::vector<StoredList>& lists) {
  const auto identity = [](const StoredList& list) { return std::pair(list.count, list.data); };
  std::erase_if(lists, [](const StoredList& list) { return list.count == 0; });
  std::ranges::sort(lists, {}, identity);
  lists.erase(std::ranges::unique(lists, {}, identity).begin(), lists.end());
}

}  // namespace

bool BooleanQuery::Simplify() {
  const auto is_empty = [](const StoredList& list) { return list.count == 0; };
  if (std::ranges::any_of(all, is_empty) || (!any.empty() && std::ranges::all_of(any, is_empty)))
    return false;
  if (any.size() == 1) all.push_back(std::exchange(any, {})[0]);
  for (auto* lists : {&all, &any, &none}) SortByLength(*lists);
  for (auto* lists : {&any, &none}) std::ranges::reverse(*lists);
  return true;
}

BooleanFilter::BooleanFilter(const ListDecoder& decoder, const BooleanQuery& query)
    : decoder_(decoder), any_begin_(query.all.size()), any_end_(any_begin_ + query.any.size()) {
  lists_.reserve(any_end_ + query.none.size());
  for (const auto* lists : {&query.all, &query.any, &query.none}) {
    for (const StoredList& list : *lists) lists_.push_back({{decoder, list}, query.BitmapOf(list)});
  }
}

void BooleanFilter::Start(std::span<DocId> candidates) {
  survivors_ = candidates;
  next_ = 0;
}

void BooleanFilter::Step() {
  const size_t list = next_++;
  if (list < any_begin_) {
    survivors_ = survivors_.first(KeepMatching(lists_[list], survivors_, survivors_.data()));
  } else if (list < any_end_) {
    if (list == any_begin_) unmatched_.assign(survivors_.begin(), survivors_.end());
    unmatched_.resize(DropHeld(lists_[list], unmatched_).size());
    if (next_ == any_end_) survivors_ = Without(survivors_, unmatched_);
  } else {
    survivors_ = DropHeld(lists_[list], survivors_);
  }
}

size_t BooleanFilter::KeepMatching(List& list, std::span<const DocId> candidates, DocId* out) {
  if (list.bitmap != nullptr) {
    if (const auto found = list.bitmap->KeepMatching(decoder_, candidates, out)) return *found;
  }
  return FindInTiles(list.cursor, candidates, out);
}

size_t BooleanFilter::FindInTiles(TileCursor& cursor, std::span<const DocId> candidates,
                                  DocId* out) {
  DocId* kept = out;
  while (!candidates.empty()) {
    cursor.SkipTo(candidates.front());
    size_t within = 0;
    if (const DocId start = cursor.first(); IsWorthMarking(cursor, candidates, start)) {
      within = MarkTiles(cursor, candidates);
      kept += KeepMarked(candidates.first(within), start, mark_, marks_.data(), kept);
    } else {
      const std::span held = cursor.doc_ids();
      within = CountUpTo(candidates, held.back());
      if (within == 0) break;
      kept += decoder_.isa().intersect(candidates.first(within), held, kept);
    }
    candidates = candidates.subspan(within);
  }
  return kept - out;
}

std::span<DocId> BooleanFilter::DropHeld(List& list, std::span<DocId> candidates) {
  held_.resize(std::max(held_.size(), candidates.size()));
  return Without(candidates, {held_.data(), KeepMatching(list, candidates, held_.data())});
}

size_t BooleanFilter::MarkTiles(TileCursor& cursor, std::span<const DocId> candidates) {
  if (marks_.empty() || ++mark_ == 0) {
    marks_.assign(kMarks + kOutputSlack, 0);
    mark_ = 1;
  }
  const DocId start = cursor.first();
  std::span rest = candidates;
  do {
    rest = rest.subspan(CountUpTo(rest, cursor.end() - 1));
    cursor.Mark(start, mark_, marks_.data());
    if (rest.empty()) break;
    cursor.SkipTo(rest.front());
  } while (IsWorthMarking(cursor, rest, start));
  return candidates.size() - rest.size();
}

}  // namespace postingd
