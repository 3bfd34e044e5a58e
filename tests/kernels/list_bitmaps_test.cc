#include "kernels/query/list_bitmaps.h"

#include <deque>
#include <random>
#include <thread>

#include "kernels/codecs/registry.h"
#include "tests/kernels/all_matches.h"
#include "tests/support/counting_decoder.h"

namespace postingd::testing {
namespace {

class Bitmaps : public ::testing::TestWithParam<const Isa*> {
 protected:
  struct List {
    std::vector<DocId> doc_ids;
    Bytes bytes;
    StoredList stored;
  };

  void SetUp() override {
    if (!GetParam()->supported()) GTEST_SKIP() << "this processor lacks the instruction set";
    decoder_.emplace(*GetParam());
  }

  // From `first` to `last`, both included, with gaps below `spread`.
  List& Draw(DocId first, DocId last, uint32_t spread) {
    List& list = lists_.emplace_back();
    for (uint64_t doc_id = first; doc_id < last; doc_id += 1 + random_() % spread)
      list.doc_ids.push_back(doc_id);
    list.doc_ids.push_back(last);
    Encode(list);
    return list;
  }

  static void Encode(List& list) {
    list.bytes.clear();
    list.stored = *EncodeList(DefaultCodec(), 1, list.doc_ids, list.bytes);
    list.bytes.resize(list.bytes.size() + kInputPadding);
    list.stored.data = list.bytes.data();
  }

  ListBitmaps Choose(uint64_t max_bytes = UINT64_MAX) const {
    std::vector<StoredList> stored;
    stored.reserve(lists_.size());
    for (const List& list : lists_) stored.push_back(list.stored);
    return {*decoder_, stored, max_bytes};
  }

  void ExpectShared(const List& a, const List& b, const ListBitmaps& bitmaps, uint64_t first = 0,
                    uint64_t end = kDocIdSpace) const {
    std::vector<DocId> expected;
    std::ranges::set_intersection(a.doc_ids, b.doc_ids, std::back_inserter(expected));
    std::erase_if(expected, [&](DocId doc_id) { return doc_id < first || doc_id >= end; });
    const ResolvedQuery query =
        ResolvedQuery::And({ResolvedQuery::List(a.stored), ResolvedQuery::List(b.stored),
                            ResolvedQuery::Range(first, end)});
    EXPECT_EQ(AllMatches(query, {*decoder_, &bitmaps}), expected)
        << a.doc_ids.size() << " and " << b.doc_ids.size() << ", from " << first << " to " << end;
  }

  std::optional<ListDecoder> decoder_;
  std::deque<List> lists_;
  std::mt19937 random_{5};
};

TEST_P(Bitmaps, GoToTheLongestDenseListsThatFit) {
  constexpr DocId kLast = (1 << 19) - 1;  // A bitmap up to here takes 64 KiB.
  const List &third = Draw(0, kLast, 20), &first = Draw(0, kLast, 2), &second = Draw(0, kLast, 9);
  const List &sparse = Draw(0, kLast, 100), &compact = Draw(1 << 30, (1 << 30) + 8191, 1);
  const List& tiny = Draw(0, 4000, 1);
  const auto expect_chosen = [&](uint64_t max_bytes, const std::vector<const List*>& expected) {
    const ListBitmaps bitmaps = Choose(max_bytes);
    std::vector chosen = {&first, &second, &third, &sparse, &compact, &tiny};
    std::erase_if(chosen, [&](const List* list) { return bitmaps.Find(list->stored) == nullptr; });
    EXPECT_EQ(chosen, expected) << max_bytes;
  };
  expect_chosen(UINT64_MAX, {&first, &second, &third, &compact});
  expect_chosen(129 << 10, {&first, &second, &compact});
  expect_chosen(128 << 10, {&first, &second});
  expect_chosen(1023, {});
}

TEST_P(Bitmaps, ServeListsThatStartAndEndAnywhere) {
  for (const DocId base : {0U, 12'345U, UINT32_MAX - 200'000}) {
    lists_.clear();
    Draw(base, base + 200'000, 3);
    Draw(base, base + 65'535, 1);
    Draw(base + 65'535, base + 131'072, 12);
    Draw(base + 150'001, base + 200'000, 1);
    Draw(base, base + 200'000, 300);  // These two have no bitmap.
    Draw(base, base + 200'000, 40'000);
    for (const List& a : lists_) {
      for (const List& b : lists_) {
        if (b.doc_ids.size() < a.doc_ids.size()) continue;
        const ListBitmaps bitmaps = Choose();
        const uint64_t first = base + random_() % 200'000;
        ExpectShared(a, b, bitmaps, first, std::min(first + random_() % 40'000, kDocIdSpace));
        ExpectShared(a, b, bitmaps);  // Now with some blocks filled.
        ExpectShared(lists_.back(), b, bitmaps);
      }
    }
  }
}

// The daemon counts on this when it chooses a thread for a call.
TEST_P(Bitmaps, CostAboutATileForEachCandidateAtMost) {
  constexpr DocId kLast = (1 << 20) - 1;
  const List &full = Draw(0, kLast, 1), &sparse = Draw(0, kLast, 8000);
  List& early = Draw(0, 49'999, 1);
  early.doc_ids.push_back(kLast);
  Encode(early);
  const ListBitmaps bitmaps = Choose();
  ASSERT_NE(bitmaps.Find(early.stored), nullptr);
  const CountingDecoder counting;
  decoder_.emplace(counting.isa());
  ExpectShared(sparse, full, bitmaps);
  EXPECT_LE(CountingDecoder::TakeTiles(), sparse.doc_ids.size() + sparse.stored.tile_count());
  ExpectShared(early, full, bitmaps, 50'000);
  EXPECT_LE(CountingDecoder::TakeTiles(), 3);
}

TEST_P(Bitmaps, AreFilledOnlyForSeveralCandidatesATile) {
  constexpr DocId kLast = (1 << 16) - 1;
  const List& full = Draw(0, kLast, 1);
  const ListBitmaps bitmaps = Choose();
  const auto find_every = [&](uint32_t step) {
    std::vector<DocId> candidates;
    for (DocId doc_id = 0; doc_id <= kLast; doc_id += step) candidates.push_back(doc_id);
    return bitmaps.Find(full.stored)->KeepMatching(*decoder_, candidates, candidates.data());
  };
  EXPECT_EQ(find_every(128), std::nullopt);
  EXPECT_EQ(find_every(32), 2048);
  EXPECT_EQ(find_every(128), 512);
}

TEST_P(Bitmaps, MayBeFilledByManyThreadsAtOnce) {
  const List &dense = Draw(0, 1 << 20, 3), &other = Draw(0, 1 << 20, 20);
  const List& sparse = Draw(0, 1 << 20, 500);
  for (int trial = 0; trial < 2; ++trial) {
    const ListBitmaps bitmaps = Choose();
    std::vector<std::jthread> threads;
    for (const List* list : {&other, &sparse, &other, &sparse})
      threads.emplace_back([&, list] { ExpectShared(dense, *list, bitmaps); });
  }
}

INSTANTIATE_TEST_SUITE_P(All, Bitmaps, ::testing::ValuesIn(AllIsas().begin(), AllIsas().end()),
                         [](const auto& info) { return std::string(info.param->name); });

}  // namespace
}  // namespace postingd::testing
