// MaxScore, a window of docIDs at a time. The terms have one order, with the cheapest to read
// first. In each window the *essential* ones are the first few, such that the bounds of all the
// rest could not lift a document into the result. Only those bring in candidates. The rest are
// looked up for the candidates that can still enter.
#include "kernels/query/rank/max_score.h"

#include <utility>

#include "kernels/query/planner.h"
#include "kernels/query/rank/accumulators.h"

namespace postingd {
namespace {

// A list is read through, and not looked up, unless it has more postings than this for each
// candidate.
constexpr size_t kPostingsPerLookup = 3;

struct Workspace {
  Accumulators accumulators;
  std::array<DocId, kQueryWindow + 1> doc_ids, filtered;  // Of candidates.
  std::array<double, kQueryWindow + kOutputSlack> scores;
  std::array<uint16_t, kQueryWindow + kOutputSlack> places;
  std::array<uint16_t, kMaxTileDocIds + 1> candidates_found;
  std::array<double, kMaxTileDocIds + kOutputSlack> term_scores;
};
static_assert(sizeof(Workspace) + 3 * kQueryWindow * sizeof(DocId) <= kSearchBytes);

class MaxScore {
 public:
  MaxScore(const RankedQuery& query, const IndexContext& index, std::vector<ScoredCursor> terms,
           Budget& budget)
      : kernels_(*index.decoder.isa().query),
        query_(query),
        terms_(std::move(terms)),
        filter_(query.filter.matches_everything()
                    ? nullptr
                    : MakeDocSet(query.filter, index, filter_scratch_)),
        budget_(budget),
        remaining_list_bound_(terms_.size() + 1),
        remaining_bound_(terms_.size() + 1),
        best_(query.k, InitialThreshold()) {
    for (size_t i = terms_.size(); i-- > 0;)
      remaining_list_bound_[i] = remaining_list_bound_[i + 1] + terms_[i].max_score();
  }

  std::vector<ScoredDocument> Run() && {
    for (uint64_t first = NextWindow(query_.filter.first()); first < query_.filter.end();
         first = NextWindow(end_)) {
      first_ = first;
      end_ = std::min(first + kQueryWindow, query_.filter.end());
      SearchWindow();
      if (!budget_.Charge(16 * terms_.size())) return {};
    }
    return std::move(best_).Finish();
  }

 private:
  // If any one posting is enough for a document to be ranked, then the k-th best score of the
  // result is at least the k-th best term score of any list.
  double InitialThreshold() {
    if (filter_ || (query_.match_all && terms_.size() > 1)) return 0;
    double floor = 1;
    for (ScoredCursor& term : terms_) {
      if (term.max_score() > floor) floor = std::max(floor, term.KthScoreLowerBound(query_.k));
    }
    return floor - 1;
  }

  // `rest[i]` bounds what term i and all after it can add.
  size_t CountEssential(const std::vector<double>& rest) const {
    const auto lifts = [threshold = best_.threshold()](double most) { return most > threshold; };
    const size_t count = std::ranges::partition_point(rest, lifts) - rest.begin();
    return query_.match_all ? std::min<size_t>(count, 1) : count;
  }

  uint64_t NextWindow(uint64_t from) {
    if (from >= query_.filter.end()) return from;
    uint64_t first = kDocIdSpace;
    for (ScoredCursor& term : std::span(terms_).first(CountEssential(remaining_list_bound_))) {
      if (term.last_found() < from) {
        term.SkipTo(from);
        if (term.end() - from <= kQueryWindow) return from;
      }
      first = std::min(first, term.Seek(from));
    }
    return first;
  }

  void SearchWindow() {
    double rest = 0;
    for (size_t i = terms_.size(); i-- > 0; remaining_bound_[i] = rest) {
      if (terms_[i].last_found() < end_) rest += terms_[i].MaxScoreWithin(first_, end_);
    }
    const size_t essential = CountEssential(remaining_bound_);
    if (essential == 0) return;
    size_t i = 0;
    while (AddsNothing(i)) ++i;
    if (i + 1 == essential) {
      Collect(terms_[i++], Needed(essential));
    } else {
      space_->accumulators.MoveTo(first_);
      for (; i < terms_.size() && (i < essential || AddsNothing(i) || IsWorthReading(terms_[i]));
           ++i) {
        if (AddsNothing(i)) continue;
        Accumulate(terms_[i], Needed(i + 1));
        if (budget_.exhausted()) return;
      }
      count_ =
          space_->accumulators.TakeAbove(Needed(i), space_->doc_ids.data(), space_->scores.data());
    }
    for (; i < terms_.size() && count_ > 0; ++i) {
      if (AddsNothing(i)) continue;
      LookUp(terms_[i], Needed(i + 1));
      if (!budget_.Charge(4 * count_)) return;
      KeepAbove(Needed(i + 1));
    }
    AddCandidatesToResult();
  }

  // What a document must score above, without term i and those after it.
  double Needed(size_t i) const { return best_.threshold() - remaining_bound_[i]; }

  bool AddsNothing(size_t i) const {
    return remaining_bound_[i] == remaining_bound_[i + 1] && !query_.match_all;
  }

  bool IsWorthReading(const ScoredCursor& term) const {
    if (query_.match_all) return false;
    const uint64_t tile_span = std::min(term.end(), end_ + kQueryWindow) - term.first();
    return uint64_t{term.list().tile_size()} * kQueryWindow <
           kPostingsPerLookup * space_->accumulators.additions() * tile_span;
  }

  // For the only essential term: its postings whose scores are above `needed` are the candidates.
  void Collect(ScoredCursor& term, double needed) {
    Workspace& space = *space_;
    count_ = 0;
    do {
      if (needed >= 0 && term.MaxScoreInTile() <= needed) continue;
      const TileCursor::Run run = term.Find(first_, end_);
      if (!budget_.Charge(run.size())) return;
      const DocId* const doc_ids = term.doc_ids().data() + run.begin;
      const double* const term_scores = term.term_scores() + run.begin;
      const size_t count =
          kernels_.find_above({term_scores, run.size()}, needed, space.places.data());
      for (size_t i = 0; i < count; ++i) {
        space.doc_ids[count_ + i] = doc_ids[space.places[i]];
        space.scores[count_ + i] = term_scores[space.places[i]];
      }
      count_ += count;
    } while (term.NextBelow(end_));
  }

  // Adds the term's scores to the accumulators that exist, and starts an accumulator for each
  // posting that scores above `needed`.
  void Accumulate(ScoredCursor& term, double needed) {
    Accumulators& accumulators = space_->accumulators;
    uint16_t* const places = space_->places.data();
    const bool any_held = accumulators.additions() > 0;
    do {
      const bool brings_in = needed < 0 || term.MaxScoreInTile() > needed;
      const bool overlaps = any_held && accumulators.MayHoldAny(term.first(), term.end());
      if (!brings_in && !overlaps) continue;
      const TileCursor::Run run = term.Find(first_, end_);
      if (!budget_.Charge(run.size())) return;
      const DocId* const doc_ids = term.doc_ids().data();
      size_t count = 0;
      if (!brings_in) {
        for (uint32_t place = run.begin; place < run.end; ++place) {
          places[count] = place;
          count += accumulators.Holds(doc_ids[place]) ? 1 : 0;
        }
        if (count == 0) continue;
        term.Score({places, count}, space_->term_scores.data());
        accumulators.Add(
            count, [&](size_t i) { return doc_ids[places[i]]; },
            [&](size_t i) { return space_->term_scores[i]; });
        continue;
      }
      const DocId* const ids = doc_ids + run.begin;
      const double* const term_scores = term.term_scores() + run.begin;
      if (needed < 0) {
        accumulators.Add(
            run.size(), [&](size_t i) { return ids[i]; }, [&](size_t i) { return term_scores[i]; });
        continue;
      }
      if (overlaps) {
        for (uint32_t i = 0; i < run.size(); ++i) {
          places[count] = i;
          count += int{term_scores[i] > needed} | int{accumulators.Holds(ids[i])};
        }
      } else {
        count = kernels_.find_above({term_scores, run.size()}, needed, places);
      }
      accumulators.Add(
          count, [&](size_t i) { return ids[places[i]]; },
          [&](size_t i) { return term_scores[places[i]]; });
    } while (term.NextBelow(end_));
  }

  // Adds the term's scores to the candidates' scores. It may skip the candidates that would still
  // not be above `needed`.
  void LookUp(ScoredCursor& term, double needed) {
    constexpr double kRuledOut = -0x1p60;
    const DocId* const candidates = space_->doc_ids.data();
    double* const scores = space_->scores.data();
    uint16_t *const places = space_->places.data(), *const found = space_->candidates_found.data();
    for (size_t begin = 0, end = 0; begin < count_; begin = end) {
      term.SkipTo(candidates[begin]);
      double greatest = 0;
      for (; end < count_ && candidates[end] < term.end(); ++end)
        greatest = std::max(greatest, scores[end]);
      if (greatest + term.MaxScoreInTile() <= needed) continue;
      const std::span held = term.doc_ids();
      size_t count = 0;
      for (size_t i = begin; i < end; ++i) {
        const uint32_t place = std::min<uint32_t>(CountBelow(held, candidates[i]), held.size() - 1);
        const bool holds = held[place] == candidates[i];
        places[count] = place;
        found[count] = i;
        count += holds ? 1 : 0;
        if (query_.match_all) scores[i] += holds ? 0 : kRuledOut;
      }
      if (count == 0) continue;
      term.Score({places, count}, space_->term_scores.data());
      for (size_t i = 0; i < count; ++i) scores[found[i]] += space_->term_scores[i];
    }
  }

  void KeepAbove(double needed) {
    Workspace& space = *space_;
    const size_t kept =
        kernels_.find_above({space.scores.data(), count_}, needed, space.places.data());
    if (std::exchange(count_, kept) == kept) return;
    for (size_t i = 0; i < kept; ++i) {
      space.doc_ids[i] = space.doc_ids[space.places[i]];
      space.scores[i] = space.scores[space.places[i]];
    }
  }

  void AddCandidatesToResult() {
    Workspace& space = *space_;
    std::span<DocId> matches(space.doc_ids.data(), count_);
    if (filter_) {
      std::ranges::copy(matches, space.filtered.data());
      matches = filter_->KeepMatching({space.filtered.data(), count_}, budget_);
    }
    size_t i = 0;
    for (const DocId doc_id : matches) {
      while (space.doc_ids[i] != doc_id) ++i;
      best_.Add(doc_id, space.scores[i]);
    }
  }

  const QueryKernels& kernels_;
  const RankedQuery& query_;
  std::vector<ScoredCursor> terms_;
  TermScratch filter_scratch_;
  const std::unique_ptr<DocSet> filter_;  // Null if every document may be ranked.
  Budget& budget_;
  std::vector<double> remaining_list_bound_,
      remaining_bound_;  // For whole lists, and within the window.
  TopK best_;
  const std::unique_ptr<Workspace> space_ = std::make_unique_for_overwrite<Workspace>();
  DocId first_ = 0;  // Of the window.
  uint64_t end_ = 0;
  size_t count_ = 0;  // Of its candidates.
};

}  // namespace

std::vector<ScoredDocument> SearchTopK(const RankedQuery& query, const IndexContext& index,
                                       const Scoring& scoring, const DocumentLengths& lengths,
                                       Budget& budget) {
  constexpr size_t kWorkToOpenCursor = 512;
  if (query.filter.matches_nothing()) return {};
  std::vector<ScoredCursor> terms;
  terms.reserve(query.lists.size());
  for (size_t i = 0; i < query.lists.size(); ++i) {
    if (!budget.Charge(kWorkToOpenCursor)) return {};
    if (query.lists[i].doc_ids.count > 0) {
      terms.emplace_back(index.decoder, query.lists[i], lengths, scoring, i);
    } else if (query.match_all) {
      return {};
    }
  }
  std::ranges::sort(terms, std::greater(), [&](const ScoredCursor& term) {
    return (query.match_all ? 1 : term.max_score()) / term.list().count;
  });
  std::vector<ScoredDocument> best = MaxScore(query, index, std::move(terms), budget).Run();
  for (ScoredDocument& document : best) document.score *= scoring.unit();
  return best;
}

}  // namespace postingd
