// Shards by document, from the builder to a loaded index.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "index/search/searcher.h"
#include "tests/support/scratch_dir.h"
#include "tests/support/test_index.h"

namespace postingd::testing {
namespace {

class DocumentShards : public ::testing::Test {
 protected:
  // Returns the shards' bytes.
  std::vector<std::string> Split(uint32_t count, bool with_frequencies = true) {
    std::vector<std::string> files;
    for (const std::filesystem::path path :
         WriteIndex(folder_.Path("a.pdx"), lists_, DefaultCodec(), count, with_frequencies,
                    ShardBy::kDocuments)) {
      files.push_back(folder_.Read(path.filename()));
    }
    return files;
  }

  absl::StatusOr<std::unique_ptr<const Index>> Open(std::string file) {
    Reseal(file);
    std::filesystem::remove(folder_.Path("x.pdx"));  // Truncating a file can wait for the disk.
    return Index::Load(folder_.Write("x.pdx", file), BestDecoder());
  }

  struct Section {
    size_t entry, start, size;  // Offsets in the file.
  };

  static Section Find(const std::string& file, pdx::Tag tag) {
    const auto header = Load<pdx::Header>(file.data());
    Section section = {file.size() - header.section_count * sizeof(pdx::SectionEntry),
                       sizeof header};
    for (;; section.entry += sizeof(pdx::SectionEntry), section.start += section.size) {
      const auto entry = Load<pdx::SectionEntry>(&file.at(section.entry));
      section.size = entry.size;
      if (entry.tag == tag) return section;
    }
  }

  struct Head {
    pdx::DocumentShard shard;
    pdx::WholeIndex whole;
    std::array<uint8_t, 8> lengths;  // The first four bytes are the rest of the section.
  };

  // The middle one of three shards, with its section changed.
  std::string Changed(const std::function<void(Head&)>& change) {
    std::string file = Split(3)[1];
    char* const start = &file[Find(file, pdx::kDocumentShard).start];
    auto head = Load<Head>(start);
    change(head);
    Store(start, head);
    return file;
  }

  static std::string Resized(std::string file, int by) {
    const Section section = Find(file, pdx::kDocumentShard);
    Store<uint64_t>(&file[section.entry + offsetof(pdx::SectionEntry, size)], section.size + by);
    const size_t end = section.start + section.size;
    return by < 0 ? file.erase(end + by, -by) : file.insert(end, by, '\0');
  }

  std::string Refusal(const std::string& file) { return MessageOf(Open(file).status()); }

  static std::vector<ScoredDocument> Best(const Index& index, const SearchSettings& settings) {
    const std::vector<std::string> terms = {"one", "many"};
    Budget unlimited;
    return Searcher(index, BestDecoder())
        .PlanSearch(settings, {terms, {}, false})
        .value()
        .Run(unlimited)
        .value();
  }

  std::vector<SampleList> lists_ = {
      {"one", {7}}, {"none", {}}, {"many", FromGapFunction(300, [] { return 1; })}};

 private:
  ScratchDir folder_;
};

TEST_F(DocumentShards, BalancePostingsAndKeepOnlyTheirOwnRecords) {
  lists_.push_back({"far", {UINT32_MAX}});
  uint64_t end = 0, records = 0;
  for (const std::string& file : Split(4)) {
    const auto index = Open(file).value();
    EXPECT_EQ(index->document_shard()->first, end);
    end = index->document_shard()->end;
    EXPECT_NEAR(index->doc_id_count(), 302 / 4.0, 2);
    EXPECT_EQ(index->ranking()->DocumentFrequency(2, index->list(2).count), 300U);
    records += index->ranking()->documents().size();
    EXPECT_EQ(Load<pdx::SectionEntry>(&file[Find(file, pdx::kDocumentShard).entry]).flags,
              pdx::kRequired);
  }
  EXPECT_EQ(end, kDocIdSpace);
  EXPECT_EQ(records, 301U);
}

TEST_F(DocumentShards, BalanceASampleOfManyListsOfOneLength) {
  lists_.assign(2100, {"", FromGapFunction(1000, [] { return 0; })});
  for (size_t i = 0; i < lists_.size(); ++i) lists_[i].name = std::to_string(i);
  for (const std::string& file : Split(3, false))
    EXPECT_NEAR(Open(file).value()->doc_id_count(), 700'000, 7000);
}

TEST_F(DocumentShards, AFalseFieldIsRefusedByName) {
  const std::vector<std::pair<std::function<void(Head&)>, std::string>> cases = {
      {[](Head& head) { head.shard.number = 3; }, "shard 3 of 3"},
      {[](Head& head) { head.shard.count = 257; }, "shard 1 of 257"},
      {[](Head& head) { head.shard.number = 0; }, "cannot have the docIDs"},
      {[](Head& head) { head.shard.number = 2; }, "cannot have the docIDs"},
      {[](Head& head) { head.shard.end = head.shard.first - 1; }, "cannot have the docIDs"},
      {[](Head& head) { head.shard.end = kDocIdSpace + 1; }, "cannot have the docIDs"},
      {[](Head& head) { head.shard.first += 1; }, "\"many\") has a docID outside"},
      {[](Head& head) { head.shard.end -= 2; }, "\"many\") has a docID outside"},
      {[](Head& head) { head.whole.first_record = UINT64_MAX; }, "DSHD has an impossible count"},
      {[](Head& head) { head.whole.first_record = UINT32_MAX; }, "DLEN has an impossible count"},
      {[](Head& head) { head.whole.given_records = UINT64_MAX; }, "DSHD has an impossible count"},
      {[](Head& head) { head.whole.document_end += 2; }, "DSHD has an impossible count"},
      {[](Head& head) { head.whole.document_end -= 1; }, "DSHD has an impossible count"},
      {[](Head& head) { head.whole.total_length = 1; }, "records add up to more"},
      {[](Head& head) { head.whole.min_norms[0] = -1; }, "impossible norm"},
      {[](Head& head) { head.whole.min_norms[1] = NAN; }, "impossible norm"},
      {[](Head& head) { head.whole.min_norms[3] = INFINITY; }, "impossible norm"},
      {[](Head& head) { head.lengths[3] = 0; }, "impossible length for list 2"},
      {[](Head& head) { head.lengths[3] = 100; }, "impossible length for list 2"}};
  EXPECT_EQ(Refusal(Changed([](Head&) {})), "");
  for (const auto& [change, cause] : cases)
    EXPECT_THAT(Refusal(Changed(change)), ::testing::HasSubstr(cause));
}

TEST_F(DocumentShards, ASectionOfAnotherSizeIsRefused) {
  const std::string whole = Split(2)[0], doc_ids_only = Split(2, false)[0];
  for (int by = -84; by <= 1; ++by) EXPECT_EQ(Open(Resized(whole, by)).ok(), by == 0) << by;
  for (int by = -32; by <= 1; ++by) EXPECT_EQ(Open(Resized(doc_ids_only, by)).ok(), by == 0) << by;
}

TEST_F(DocumentShards, OverstatedNormsCannotSpoilTheScores) {
  const auto lying = Open(Changed([](Head& head) { head.whole.min_norms = kNoNorms; })).value();
  const auto honest = Open(Changed([](Head&) {})).value();
  for (const Scorer scorer : {Scorer::kBm25, Scorer::kImpact}) {
    const auto got = Best(*lying, {5, {scorer}}), wanted = Best(*honest, {5, {scorer}});
    ASSERT_EQ(got.size(), 5U);
    for (size_t i = 0; i < got.size(); ++i) EXPECT_NEAR(got[i].score, wanted[i].score, 1e-12);
  }
}

TEST_F(DocumentShards, AnyFlippedBitInTheSectionIsRefusedOrHarmless) {
  const std::string file = Split(3)[1];
  const Section section = Find(file, pdx::kDocumentShard);
  for (size_t bit = 0; bit < section.size * 8; ++bit) {
    std::string changed = file;
    changed[section.start + bit / 8] ^= 1 << bit % 8;
    const auto index = Open(changed);
    if (!index.ok()) continue;
    EXPECT_TRUE(RankingDataHolds(**index)) << bit;
    for (const auto& [doc_id, score] : Best(**index, {}))
      EXPECT_TRUE(score > 0 && std::isfinite(score)) << bit;
  }
}

}  // namespace
}  // namespace postingd::testing
