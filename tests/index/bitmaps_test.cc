// An index keeps bitmaps of its longest lists, and its queries use them.
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <random>

#include "index/search/flat_query.h"
#include "index/search/searcher.h"
#include "tests/support/counting_decoder.h"
#include "tests/support/scratch_dir.h"
#include "tests/support/test_index.h"

namespace postingd::testing {
namespace {

class IndexBitmaps : public ::testing::Test {
 protected:
  using Terms = std::vector<std::string>;

  // Dense lists over about the same documents, the longest first.
  IndexBitmaps() {
    std::mt19937 random(3);
    std::vector<SampleList> lists;
    for (uint32_t spread = 4; spread < 24; ++spread) {
      lists.push_back({"t" + std::to_string(lists.size()),
                       FromGapFunction(200'000 / (spread + 1), [&] { return random() % spread; })});
    }
    const std::string path =
        WriteIndex(folder_.Path("a.pdx"), lists, DefaultCodec(), 0, /*with_frequencies=*/true)[0];
    index_ = Index::Load(path, BestDecoder()).value();
  }

  size_t TilesToIntersect(const Terms& terms) const {
    const auto query = FlatIntersection(terms, std::vector<uint32_t>(), {}, {}, {}).value();
    Budget unlimited;
    EXPECT_GT(Searcher(*index_, decoder_).PlanFilter(query)->Collect(unlimited, nullptr).value(),
              0);
    return CountingDecoder::TakeTiles();
  }

  size_t TilesToSearch(const Terms& terms, const Terms& not_terms) const {
    const SearchPlan plan = Searcher(*index_, decoder_)
                                .PlanSearch({}, {terms, {}, false}, FlatFilter({}, not_terms, {}))
                                .value();
    CountingDecoder::TakeTiles();
    Budget unlimited;
    EXPECT_EQ(plan.Run(unlimited).value().size(), 10);
    return CountingDecoder::TakeTiles();
  }

  ScratchDir folder_;
  std::unique_ptr<const Index> index_;
  CountingDecoder counting_;
  ListDecoder decoder_{counting_.isa()};
};

TEST_F(IndexBitmaps, TakeAtMostAQuarterOfTheStoredDocIds) {
  uint64_t bytes = 0;
  for (ListId id = 0; id < index_->list_count(); ++id) {
    if (const ListBitmap* bitmap = index_->bitmaps().Find(index_->list(id)))
      bytes += ListBitmap::BytesBetween(bitmap->first(), bitmap->end() - 1);
  }
  EXPECT_LE(bytes, index_->arena().size() / 4);
  EXPECT_GT(bytes, index_->arena().size() / 8);
}

TEST_F(IndexBitmaps, GoBackToTheSystemWithTheIndex) {
  const ListBitmap& bitmap = *index_->bitmaps().Find(index_->list(0));
  const auto bits =
      reinterpret_cast<uintptr_t>(bitmap.Blocks(decoder_, bitmap.first(), bitmap.first()).data());
  const auto is_mapped = [&] {
    return msync(reinterpret_cast<void*>(bits - bits % getpagesize()), 1, MS_ASYNC) == 0;
  };
  EXPECT_TRUE(is_mapped());
  index_.reset();
  EXPECT_FALSE(is_mapped());
}

TEST_F(IndexBitmaps, SpareASecondIntersectionItsDecoding) {
  EXPECT_GT(TilesToIntersect({"t0", "t1"}), 200);
  EXPECT_EQ(TilesToIntersect({"t0", "t1"}), 0);
}

TEST_F(IndexBitmaps, SpareASearchTheTilesOfItsFilters) {
  const size_t unfilled = TilesToSearch({"t19"}, {"t0"});
  TilesToIntersect({"t0", "t1"});
  EXPECT_LT(TilesToSearch({"t19"}, {"t0"}), unfilled);
}

}  // namespace
}  // namespace postingd::testing
