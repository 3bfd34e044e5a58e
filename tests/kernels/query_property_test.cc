// Boolean and ranked queries against their definitions, on seeded random collections.
#include <gtest/gtest.h>

#include <cmath>
#include <deque>
#include <random>

#include "kernels/codecs/registry.h"
#include "kernels/query/rank/max_score.h"
#include "tests/kernels/all_matches.h"
#include "tests/kernels/tested_isas.h"

namespace postingd::testing {
namespace {

constexpr uint32_t kRandomDocuments = 50'000;

struct RandomTerm {
  std::vector<uint32_t> documents;  // Counted from 0, whatever their docIDs.
  std::vector<DocId> doc_ids;
  std::vector<uint32_t> frequencies;
  Bytes doc_id_bytes, frequency_bytes;
  BlockMaxBounds bounds;
  RankedList list;
};

// Seeds differ in codec, in how far apart the docIDs are, and in how many scores tie.
class RandomCollection final : public DocumentLengths {
 public:
  RandomCollection(uint32_t seed, const ListDecoder& decoder)
      : random_(seed), spacing_(seed % 3 == 2 ? 85'900 : 1), lengths_(kLengthKinds[seed % 4]) {
    statistics = {kRandomDocuments, lengths_ == 1 ? 0 : lengths_ / 2.0, kNoNorms};
    const Codec& codec = *FindCodec(std::array{"auto", "for", "vbyte"}[seed / 2 % 3]);
    std::vector<StoredList> lists;
    for (uint32_t i = 0; i < 110; ++i) {
      const uint32_t spread = i < 4 ? 1 + i : 8U << Below(12);
      RandomTerm& term = terms.emplace_back(Draw(spread, 1U << Below(7)));
      term.list.doc_ids = *EncodeListWithFallback(codec, codec.parameter.default_value,
                                                  term.doc_ids, term.doc_id_bytes);
      EncodeFrequencies(term.frequencies, term.frequency_bytes);
      term.list.frequencies = {nullptr, static_cast<uint32_t>(term.frequency_bytes.size()),
                               term.list.doc_ids.count};
      term.list.doc_ids.data = Padded(term.doc_id_bytes);
      term.list.frequencies.data = Padded(term.frequency_bytes);
      term.bounds = MeasureBlockMaxBounds(decoder, term.list.doc_ids, term.list.frequencies, *this,
                                          RelativeToMean(statistics.mean_length));
      term.list.bounds = term.bounds.tiles.empty() ? nullptr : &term.bounds;
      statistics.min_norms = MinNorms(statistics.min_norms, term.bounds.min_norms);
      lists.push_back(term.list.doc_ids);
    }
    bitmaps = ListBitmaps(decoder, lists, UINT64_MAX);
  }

  uint32_t Length(DocId doc_id) const { return (doc_id * 2654435761U >> 8) % lengths_; }

  void Lookup(std::span<const DocId> doc_ids, uint32_t* lengths) const override {
    for (const DocId doc_id : doc_ids) *lengths++ = Length(doc_id);
  }

  uint32_t Below(uint32_t end) { return random_() % end; }
  DocId DocIdOf(uint32_t document) const { return document * spacing_; }
  DocId AnyDocId() { return DocIdOf(Below(kRandomDocuments)); }

  std::vector<const RandomTerm*> Choose(size_t count, uint32_t among = 110) {
    std::vector<const RandomTerm*> chosen(count);
    for (const RandomTerm*& term : chosen) term = &terms[Below(Below(4 + count) == 0 ? 4 : among)];
    return chosen;
  }

  std::deque<RandomTerm> terms;
  CollectionStatistics statistics;
  ListBitmaps bitmaps;

 private:
  static constexpr std::array<uint32_t, 4> kLengthKinds = {300, 3, 100'000, 1};

  static const uint8_t* Padded(Bytes& bytes) {
    bytes.resize(bytes.size() + kInputPadding);
    return bytes.data();
  }

  // Gaps below `spread`, with a leap now and then. Some frequencies are 0, and a few are large.
  RandomTerm Draw(uint32_t spread, uint32_t most) {
    RandomTerm term;
    for (uint32_t document = Below(spread * 8); document < kRandomDocuments;) {
      term.documents.push_back(document);
      term.doc_ids.push_back(DocIdOf(document));
      term.frequencies.push_back(Below(500) == 0 ? Below(most * most)
                                                 : Below(1 + Below(most) % 5 + 1));
      document += 1 + Below(Below(300) == 0 ? 300 * spread : spread);
    }
    return term;
  }

  std::mt19937 random_;
  uint32_t spacing_, lengths_;
};

struct RandomFilters {
  std::vector<uint32_t> Passing(const RandomCollection& collection) const {
    constexpr uint32_t kInAll = 1, kInAny = 1 << 8, kInNone = 1 << 16;
    std::vector<uint32_t> tally(kRandomDocuments), passing;
    for (const auto& [terms, mark] : {std::pair(&all, kInAll), {&any, kInAny}, {&none, kInNone}}) {
      for (const RandomTerm* term : *terms) {
        for (const uint32_t document : term->documents) tally[document] += mark;
      }
    }
    for (uint32_t document = 0; document < kRandomDocuments; ++document) {
      const uint32_t marks = tally[document];
      const DocId doc_id = collection.DocIdOf(document);
      if (marks < kInNone && (marks >= kInAny || any.empty()) && marks % kInAny == all.size() &&
          doc_id >= first && doc_id < end)
        passing.push_back(document);
    }
    return passing;
  }

  ResolvedQuery AsQuery() const {
    const auto leaves = [](const std::vector<const RandomTerm*>& terms) {
      std::vector<ResolvedQuery> lists;
      lists.reserve(terms.size());
      for (const RandomTerm* term : terms) lists.push_back(ResolvedQuery::List(term->list.doc_ids));
      return lists;
    };
    std::vector<ResolvedQuery> operands = leaves(all);
    if (!any.empty()) operands.push_back(ResolvedQuery::Or(leaves(any)));
    operands.push_back(ResolvedQuery::Not(ResolvedQuery::Or(leaves(none))));
    operands.push_back(ResolvedQuery::Range(first, end));
    return ResolvedQuery::And(std::move(operands));
  }

  std::vector<const RandomTerm*> all = {}, any = {}, none = {};
  uint64_t first = 0, end = kDocIdSpace;
};

RandomFilters DrawFilters(RandomCollection& collection, uint32_t max_of_all) {
  RandomFilters filters = {collection.Choose(collection.Below(max_of_all + 1), 10),
                           collection.Choose(std::array{0, 1, 2, 5, 40}[collection.Below(5)]),
                           collection.Choose(collection.Below(3))};
  if (collection.Below(3) == 0) filters.first = collection.AnyDocId();
  if (collection.Below(3) == 0) filters.end = filters.first + collection.AnyDocId();
  filters.end = std::min(filters.end, kDocIdSpace);
  return filters;
}

struct RandomSearch {
  Scoring ScoringIn(const RandomCollection& collection) const {
    std::vector<Scoring::Term> weighted(terms.size());
    for (size_t i = 0; i < terms.size(); ++i) weighted[i] = {weights[i], terms[i]->doc_ids.size()};
    return Scoring::For(parameters, collection.statistics, weighted).value();
  }

  // Returns nothing if `budget` is exhausted.
  std::optional<std::vector<ScoredDocument>> Run(const RandomCollection& collection,
                                                 const ListDecoder& decoder,
                                                 Budget budget = Budget()) const {
    RankedQuery query = {{}, match_all, filters.AsQuery(), k};
    for (const RandomTerm* term : terms) query.lists.push_back(term->list);
    std::vector best = SearchTopK(query, {decoder, &collection.bitmaps}, ScoringIn(collection),
                                  collection, budget);
    return budget.exhausted() ? std::nullopt : std::optional(std::move(best));
  }

  // Scores every posting, in the portable kernel.
  std::vector<ScoredDocument> Exhaustively(const RandomCollection& collection) const {
    const Scoring scoring = ScoringIn(collection);
    std::vector<double> scores(kRandomDocuments);
    for (size_t i = 0; i < terms.size(); ++i) {
      const size_t count = terms[i]->doc_ids.size();
      std::vector<uint32_t> frequencies = terms[i]->frequencies, lengths(count + kOutputSlack);
      std::vector<double> parts(lengths.size());
      frequencies.resize(lengths.size());
      collection.Lookup(terms[i]->doc_ids, lengths.data());
      kPortableQueryKernels.score(scoring.FormulaOf(i), frequencies.data(), lengths.data(), count,
                                  parts.data());
      for (size_t j = 0; j < count; ++j)
        scores[terms[i]->documents[j]] += parts[j] * scoring.unit();
    }
    RandomFilters every = filters;
    if (match_all) every.all = terms;
    std::vector<ScoredDocument> best;
    for (const uint32_t document : every.Passing(collection)) {
      if (scores[document] > 0) best.push_back({collection.DocIdOf(document), scores[document]});
    }
    const size_t kept = std::min<size_t>(best.size(), k);
    std::partial_sort(best.data(), best.data() + kept, best.data() + best.size(),
                      [](const ScoredDocument& a, const ScoredDocument& b) {
                        return a.score == b.score ? a.doc_id < b.doc_id : a.score > b.score;
                      });
    best.resize(kept);
    return best;
  }

  // The formulas as they are published.
  double ByTheBook(const RandomCollection& collection, DocId doc_id) const {
    const auto [scorer, k1, b] = parameters;
    const double n = kRandomDocuments, mean = collection.statistics.mean_length;
    const double length_norm =
        k1 * (1 - b + b * (mean == 0 ? 1 : collection.Length(doc_id) / mean));
    double score = 0;
    for (size_t i = 0; i < terms.size(); ++i) {
      const std::vector<DocId>& doc_ids = terms[i]->doc_ids;
      if (!std::ranges::binary_search(doc_ids, doc_id)) continue;
      const double f =
          terms[i]->frequencies[std::ranges::lower_bound(doc_ids, doc_id) - doc_ids.begin()];
      if (f == 0) continue;
      const auto df = static_cast<double>(doc_ids.size());
      const double odds = (n - df + 0.5) / (df + 0.5), share = f / (f + length_norm);
      score += weights[i] * (scorer == Scorer::kImpact ? f
                             : scorer == Scorer::kBm25
                                 ? std::log1p(odds) * share
                                 : std::max(1e-6, std::log(odds)) * ((k1 + 1) * share));
    }
    return score;
  }

  std::vector<const RandomTerm*> terms;
  std::vector<double> weights;
  ScoringParameters parameters = {};
  uint32_t k = 10;
  bool match_all = false;
  RandomFilters filters = {};
};

RandomSearch DrawSearch(RandomCollection& collection, size_t terms) {
  const auto pick = [&](const auto& choices) { return choices[collection.Below(choices.size())]; };
  RandomSearch search = {.terms = collection.Choose(terms)};
  for (size_t i = 0; i < terms; ++i)
    search.weights.push_back(pick(std::array{1.0, 1.0, 0.37, 25.0}));
  search.parameters = {pick(std::array{Scorer::kBm25, Scorer::kBm25Pisa, Scorer::kImpact}),
                       pick(std::array{0.9, 0.9, 0.0, 1e-9, 1.2, 40.0, 1e200}),
                       pick(std::array{0.4, 0.4, 0.0, 0.13, 0.6, 0.75, 0.999})};
  if (search.parameters.k1 < 100 && collection.Below(6) == 0) search.parameters.b = 1;
  search.k = pick(std::array{1, 2, 10, 10, 100, 1000, 10'000});
  search.match_all = terms <= 3 && collection.Below(3) == 0;
  if (collection.Below(3) == 0) search.filters = DrawFilters(collection, 0);
  return search;
}

// A tree of any shape, with whether it matches each document, worked out without the kernels.
struct RandomTree {
  ResolvedQuery query;
  std::vector<uint8_t> matches;
};

// The collection's docIDs must be its documents' numbers.
RandomTree DrawTree(RandomCollection& collection, int depth) {
  std::vector<uint8_t> matches(kRandomDocuments);
  const uint32_t kind = collection.Below(depth == 0 ? 8 : 7);
  if (depth == 0 && kind == 0) {
    const DocId first = collection.AnyDocId(), end = first + collection.AnyDocId();
    std::fill(matches.begin() + first, matches.begin() + std::min(end, kRandomDocuments), 1);
    return {ResolvedQuery::Range(first, end), matches};
  }
  if (depth == 0 || kind == 0) {
    const RandomTerm& term = *collection.Choose(1, 30)[0];
    for (const uint32_t document : term.documents) matches[document] = 1;
    return {ResolvedQuery::List(term.list.doc_ids), matches};
  }
  if (kind <= 2) {
    RandomTree operand = DrawTree(collection, depth - 1);
    for (uint8_t& match : operand.matches) match ^= 1;
    return {ResolvedQuery::Not(operand.query), operand.matches};
  }
  const bool is_and = kind <= 4;
  std::ranges::fill(matches, is_and ? 1 : 0);
  std::vector<ResolvedQuery> operands;
  for (uint32_t left = std::array{0, 1, 2, 2, 2, 3, 3, 4}[collection.Below(8)]; left > 0; --left) {
    const RandomTree operand = DrawTree(collection, depth - 1);
    operands.push_back(operand.query);
    uint8_t* match = matches.data();
    for (const uint8_t each : operand.matches) {
      *match = is_and ? *match & each : *match | each;
      ++match;
    }
  }
  return {is_and ? ResolvedQuery::And(operands) : ResolvedQuery::Or(operands), matches};
}

class QueryProperty : public ::testing::TestWithParam<uint32_t> {
 protected:
  QueryProperty() {
    for (const Isa* isa : TestedIsas()) {
      if (isa->supported() && isa->name != "avx512_emulated") decoders_.emplace_back(*isa);
    }
  }

  std::vector<ListDecoder> decoders_;
};

TEST_P(QueryProperty, BooleanQueriesGiveTheSetThatTheyDefine) {
  RandomCollection collection(GetParam(), decoders_.back());
  size_t total = 0;
  for (int trial = 0; trial < 25; ++trial) {
    const RandomFilters filters = DrawFilters(collection, 2);
    if (filters.all.empty() && filters.any.empty()) continue;
    std::vector<DocId> expected = filters.Passing(collection);
    for (DocId& each : expected) each = collection.DocIdOf(each);
    total += expected.size();
    for (const ListDecoder& decoder : decoders_) {
      for (const bool with_bitmaps : {false, true}) {
        const IndexContext index = {decoder, with_bitmaps ? &collection.bitmaps : nullptr};
        ASSERT_EQ(AllMatches(filters.AsQuery(), index), expected)
            << "trial " << trial << " on " << decoder.isa().name << ", bitmaps " << with_bitmaps;
      }
    }
  }
  EXPECT_GT(total, 0);
}

TEST_P(QueryProperty, NestedQueriesLeadAndFilterAsTheyAreDefined) {
  constexpr std::array kSeedsWithoutGaps = {0U, 1U, 3U, 4U, 6U, 7U};
  RandomCollection collection(kSeedsWithoutGaps.at(GetParam()), decoders_.back());
  size_t total = 0;
  for (int trial = 0; trial < 40; ++trial) {
    SCOPED_TRACE(trial);
    const RandomTree tree = DrawTree(collection, 1 + trial % 4);
    const IndexContext index = {.decoder = decoders_[trial % decoders_.size()],
                                .bitmaps = trial % 3 == 0 ? nullptr : &collection.bitmaps,
                                .end_doc_id = kRandomDocuments};
    std::vector<DocId> expected, candidates, expected_candidates;
    for (DocId doc_id = 0; doc_id < kRandomDocuments; ++doc_id) {
      if (tree.matches[doc_id] != 0) expected.push_back(doc_id);
      if (doc_id % (1 + trial) != 0) continue;
      candidates.push_back(doc_id);
      if (tree.matches[doc_id] != 0) expected_candidates.push_back(doc_id);
    }
    total += expected.size();
    ASSERT_EQ(AllMatches(tree.query, index), expected);
    ASSERT_GE(tree.query.max_size(), expected.size());

    TermScratch scratch;
    Budget unlimited;
    const std::span kept =
        MakeDocSet(tree.query, index, scratch)->KeepMatching(candidates, unlimited);
    ASSERT_EQ(std::vector(kept.begin(), kept.end()), expected_candidates);
  }
  EXPECT_GT(total, 0);
}

TEST_P(QueryProperty, PruningChangesNoBitOfTheResult) {
  RandomCollection collection(GetParam(), decoders_.back());
  size_t total = 0;
  for (int trial = 0; trial < 36; ++trial) {
    SCOPED_TRACE(trial);
    RandomSearch search =
        DrawSearch(collection, trial == 0 ? 100 : std::array{1, 1, 2, 2, 3, 3, 8}[trial % 7]);
    const std::vector<ScoredDocument> expected = search.Exhaustively(collection);
    total += expected.size();
    for (const ListDecoder& decoder : decoders_) {
      ASSERT_EQ(search.Run(collection, decoder), expected) << decoder.isa().name;
    }
    for (size_t i = 0; i < expected.size(); i += 1 + i) {
      const double exact = search.ByTheBook(collection, expected[i].doc_id);
      ASSERT_NEAR(expected[i].score, exact, exact * 1e-5);
    }
  }
  EXPECT_GT(total, 0);
}

INSTANTIATE_TEST_SUITE_P(Seeds, QueryProperty, ::testing::Range(0U, 6U));

// These bits came from x86, and so hold other architectures to it.
TEST(Scores, AreTheSameOnEveryProcessor) {
  const ListDecoder decoder(*AllIsas()[0]);
  RandomCollection collection(0, decoder);
  const RandomSearch search = {{&collection.terms[1], &collection.terms[2], &collection.terms[3]},
                               {0.3, 1, 7.7},
                               {Scorer::kBm25, 1.2, 0.75},
                               1000};
  uint64_t digest = 0;
  const std::vector<ScoredDocument> best = search.Run(collection, decoder).value();
  for (const auto& [doc_id, score] : best)
    digest = digest * 31 + doc_id + std::bit_cast<uint64_t>(score);
  EXPECT_EQ(digest, 12156532659353649644U);
}

TEST(Scores, HaveTheirUnitEvenForExtremeWeights) {
  const ListDecoder decoder(*AllIsas()[0]);
  RandomCollection collection(0, decoder);
  for (const double weight : {1e-290, 1e290}) {
    const RandomSearch search = {{&collection.terms[3]}, {weight}};
    const ScoredDocument best = search.Run(collection, decoder).value().at(0);
    EXPECT_NEAR(best.score / search.ByTheBook(collection, best.doc_id), 1, 1e-12);
  }
  const Scoring::Term heaviest = {std::numeric_limits<double>::max(), 1};
  EXPECT_FALSE(Scoring::For({Scorer::kImpact}, collection.statistics, {&heaviest, 1}));
}

TEST(Filters, StopSoonAfterTheirBudgetIsExhausted) {
  const ListDecoder decoder(*AllIsas()[0]);
  const RandomCollection collection(0, decoder);
  const ResolvedQuery list = ResolvedQuery::List(collection.terms[0].list.doc_ids);
  // The inner AND finds nothing among 2^32 candidates, so one call of Next would try them all.
  const ResolvedQuery nothing = ResolvedQuery::Not(ResolvedQuery::Range());
  MatchIterator matches(ResolvedQuery::Or({list, nothing}), {decoder});
  int checks = 0;
  Budget budget({}, [&] { return ++checks == 10; });
  matches.Next(budget);
  EXPECT_EQ(budget.state(), Budget::State::kCancelled);
  EXPECT_EQ(checks, 10);
}

TEST(Searches, AskOftenWhetherToGoOnAndStopWhenTold) {
  const ListDecoder decoder(*AllIsas()[0]);
  RandomCollection collection(0, decoder);
  const RandomSearch search = {{&collection.terms[0], &collection.terms[1]}, {1, 1}, {}, 10'000};
  int asked = 0;
  ASSERT_TRUE(search.Run(collection, decoder, Budget({}, [&] { return ++asked == 0; })));
  EXPECT_GT(asked, 2);
  asked = 0;
  EXPECT_FALSE(search.Run(collection, decoder, Budget({}, [&] { return ++asked == 2; })));
  EXPECT_EQ(asked, 2);
}

}  // namespace
}  // namespace postingd::testing
