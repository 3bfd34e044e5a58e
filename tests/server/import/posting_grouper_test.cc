#include "index/write/posting_grouper.h"

#include <gtest/gtest.h>

#include <random>

namespace postingd {
namespace {

// The builder cuts its batches by capacity, so frequencies must not change it.
TEST(PostingGrouper, GivesTheSameDocIdsAndCapacityWithFrequencies) {
  constexpr uint32_t kLists = 20;
  for (size_t memory_bytes : {1, 84, 1000, 12000, 1 << 20}) {
    PostingGrouper bare("", memory_bytes), full("", memory_bytes);
    std::vector<std::vector<DocId>> doc_ids(kLists);
    std::vector<std::vector<uint32_t>> frequencies(kLists);
    std::mt19937 random(3);
    for (DocId doc_id = 0; doc_id < std::min<size_t>(3000, 50 * memory_bytes); ++doc_id) {
      const uint32_t list = random() % (1 + doc_id % kLists);
      doc_ids[list].push_back(doc_id);
      frequencies[list].push_back(random());
      ASSERT_TRUE(bare.Add(list, doc_id).ok());
      ASSERT_TRUE(full.Add(list, doc_id, frequencies[list].back()).ok());
    }
    ASSERT_TRUE(bare.Finish().ok() && full.Finish().ok());
    for (uint32_t list = 0; list < kLists; ++list) {
      std::vector<uint32_t> without, with, taken;
      ASSERT_TRUE(bare.Take(list, without).ok() && full.Take(list, with, taken).ok());
      EXPECT_EQ(without, doc_ids[list]);
      EXPECT_EQ(with, doc_ids[list]);
      EXPECT_EQ(taken, frequencies[list]);
      EXPECT_EQ(with.capacity(), without.capacity());
    }
  }
}

}  // namespace
}  // namespace postingd
