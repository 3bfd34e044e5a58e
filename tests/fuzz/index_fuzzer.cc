// Files with true checksums, so that the checks of structure are reached.
#include "index/search/limits.h"
#include "index/search/searcher.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/support/test_index.h"

namespace postingd::testing {

// The best few must be the first of the best many, which prunes less.
static bool SearchesAgree(const Index& index, uint8_t choice) {
  std::vector<std::string_view> terms;
  for (ListId id = 0; id < std::min(index.list_count(), 20U); ++id) terms.push_back(index.term(id));
  const auto best = [&](uint32_t k) {
    const SearchSettings settings = {k, {static_cast<Scorer>(choice % 3), 1.2, choice / 255.0}};
    Budget unlimited;
    return Searcher(index, BestDecoder())
        .PlanSearch(settings, {terms, {}, false})
        ->Run(unlimited)
        .value();
  };
  const std::vector<ScoredDocument> few = best(2), many = best(kMaxSearchResults);
  return std::ranges::equal(few, std::span(many).first(std::min<size_t>(many.size(), 2)));
}

static bool IntersectsRightly(const Index& index, const StoredList& a, const StoredList& b) {
  std::vector<DocId> expected, found;
  std::ranges::set_intersection(DecodeWhole(a, BestDecoder()), DecodeWhole(b, BestDecoder()),
                                std::back_inserter(expected));
  const auto both = ResolvedQuery::And({ResolvedQuery::List(a), ResolvedQuery::List(b)});
  Budget unlimited;
  FilterPlan(both, {BestDecoder(), &index.bitmaps()}, {}).Collect(unlimited, &found).IgnoreError();
  return found == expected;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string file(data, data + size);
  Reseal(file);
  const auto loaded = Index::Load(AsFile(file), BestDecoder());
  if (!loaded.ok()) return 0;
  const Index& index = **loaded;
  Demand(RankingDataHolds(index));
  Budget unlimited;
  if (Searcher(index, BestDecoder()).PrepareToSearch({}, unlimited).ok()) {
    Demand(SearchesAgree(index, data[size - 1]));
  }
  for (ListId id = 0; id < index.list_count(); ++id) {
    Demand(Increases(DecodeWhole(index.list(id), BestDecoder())));
    Demand(index.Find(index.term(id)) == id && index.FirstFrom(index.NumberOf(id)) == id);
    Demand(IntersectsRightly(index, index.list(id), index.list(id == 0 ? 0 : id - 1)));
  }
  return 0;
}

}  // namespace postingd::testing
