#include "kernels/query/term_set.h"

#include <algorithm>

namespace postingd {
namespace {

constexpr uint32_t kMarks = 1 << 15;  // The size of TermScratch::marks.
constexpr size_t kMinCandidatesToMark = 12;

// Returns how many of some increasing docIDs are at most `last`. It is quickest when few are.
size_t CountUpTo(std::span<const DocId> doc_ids, DocId last) {
  constexpr size_t kStep = 16;
  size_t count = 0;
  while (count + kStep <= doc_ids.size() && doc_ids[count + kStep - 1] <= last) count += kStep;
  const std::span near = doc_ids.subspan(count, std::min(kStep, doc_ids.size() - count));
  return count + std::ranges::count_if(near, [last](DocId doc_id) { return doc_id <= last; });
}

// Returns whether the cursor's tile fits in marks that begin at `start`, and is cheaper to mark
// than to search for the candidates, the first of which falls in the tile. A list's last tile
// seldom fits, because its end is not stored.
bool IsWorthMarking(const TileCursor& cursor, std::span<const DocId> candidates, DocId start) {
  if (cursor.end() - start > kMarks || candidates.size() < kMinCandidatesToMark) return false;
  return candidates[kMinCandidatesToMark - 1] < cursor.end() || cursor.is_bitmap();
}

// Writes the candidates that are marked, and returns how many there are. The marks must cover all
// the candidates. The loop has no branch to predict, and no gather, which takes 26 cycles on Intel
// processors that are patched against Downfall.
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

}  // namespace

void TermSet::Begin(uint64_t first, uint64_t end) {
  next_ = decoder_.CountBelow(cursor_.list(), first);
  end_ = std::max(next_, decoder_.CountBelow(cursor_.list(), end));
}

size_t TermSet::Next(DocId* out, Budget& budget) {
  const uint32_t count = std::min(end_ - next_, kBatchSize - next_ % kBatchSize);
  const DecodeJob job = {cursor_.list(), next_, next_ + count, 0};
  decoder_.Decode({&job, 1}, {out, count + kOutputSlack});
  next_ = job.end;
  budget.Charge(count);
  return count;
}

std::span<DocId> TermSet::KeepMatching(std::span<DocId> candidates, Budget& budget) {
  budget.Charge(candidates.size());
  return candidates.first(FindMatches(candidates, candidates.data()));
}

std::span<DocId> TermSet::DropMatching(std::span<DocId> candidates, Budget& budget) {
  budget.Charge(candidates.size());
  std::vector<DocId>& matches = scratch_.matches;
  matches.resize(std::max(matches.size(), candidates.size()));
  return RemoveSubset(candidates, {matches.data(), FindMatches(candidates, matches.data())});
}

uint64_t TermSet::Mark(UnionWindow& window, Budget& budget) {
  const uint64_t marked_before = window.marked;
  cursor_.SkipTo(window.start);
  do {
    // A tile that ends within the window is not the list's last, so it is full.
    if (cursor_.first() >= window.start && cursor_.end() < window.end) {
      cursor_.Mark(window.start, UnionWindow::kMarked, window.marks);
      window.RecordMarked(cursor_.list().tile_size(), cursor_.end() - 1);
    } else {
      const TileCursor::Run run = cursor_.Find(window.start, window.end);
      window.Mark(cursor_.doc_ids().subspan(run.begin, run.size()));
    }
  } while (cursor_.NextBelow(window.end));
  budget.Charge(window.marked - marked_before);
  return window.end < window.range_end ? cursor_.Seek(window.end) : kDocIdSpace;
}

size_t TermSet::FindMatches(std::span<const DocId> candidates, DocId* out) {
  if (bitmap_ != nullptr) {
    if (const auto found = bitmap_->KeepMatching(decoder_, candidates, out)) return *found;
  }
  return FindMatchesInTiles(candidates, out);
}

size_t TermSet::FindMatchesInTiles(std::span<const DocId> candidates, DocId* out) {
  DocId* kept = out;
  while (!candidates.empty()) {
    cursor_.SkipTo(candidates.front());
    size_t within = 0;
    if (const DocId start = cursor_.first(); IsWorthMarking(cursor_, candidates, start)) {
      within = MarkTiles(candidates);
      kept +=
          KeepMarked(candidates.first(within), start, scratch_.mark, scratch_.marks.data(), kept);
    } else {
      const std::span tile = cursor_.doc_ids();
      within = CountUpTo(candidates, tile.back());
      if (within == 0) break;
      kept += decoder_.isa().intersect(candidates.first(within), tile, kept);
    }
    candidates = candidates.subspan(within);
  }
  return kept - out;
}

size_t TermSet::MarkTiles(std::span<const DocId> candidates) {
  if (scratch_.marks.empty() || ++scratch_.mark == 0) {
    scratch_.marks.assign(kMarks + kOutputSlack, 0);
    scratch_.mark = 1;
  }
  const DocId start = cursor_.first();
  std::span rest = candidates;
  do {
    rest = rest.subspan(CountUpTo(rest, cursor_.end() - 1));
    cursor_.Mark(start, scratch_.mark, scratch_.marks.data());
    if (rest.empty()) break;
    cursor_.SkipTo(rest.front());
  } while (IsWorthMarking(cursor_, rest, start));
  return candidates.size() - rest.size();
}

}  // namespace postingd
