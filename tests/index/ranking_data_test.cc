// Frequencies and documents, from a source through the builder to a loaded index.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "index/search/document_page.h"
#include "server/import/import.h"
#include "tests/support/scratch_dir.h"
#include "tests/support/test_index.h"

namespace postingd::testing {
namespace {

using ::testing::ElementsAre;
using Lengths = Contents::Lengths;

struct WholeSource final : ListSource {
  absl::StatusOr<bool> Next(PostingList& list) override {
    if (steps++ == unsound_at) held.frequencies = false;
    if (next_list < lists.size()) list = lists[next_list];
    return next_list++ < lists.size();
  }
  absl::StatusOr<bool> NextDocument(DocumentRecord& record) override {
    if (steps++ == unsound_at) held.frequencies = false;
    if (next_record < records.size()) record = records[next_record];
    return next_record++ < records.size();
  }
  Contents contents() const override { return held; }
  std::optional<uint64_t> DocumentCount() const override { return std::nullopt; }
  std::optional<double> Progress() const override { return std::nullopt; }

  std::vector<PostingList> lists = {{"ant", {0, 2, 5}, {1, 2, 3}}, {"bee", {2, 3}, {10, 0}}};
  std::vector<DocumentRecord> records;
  Contents held = {.frequencies = true};
  size_t unsound_at = SIZE_MAX, steps = 0, next_list = 0, next_record = 0;
};

class BuiltDocuments : public ::testing::Test {
 protected:
  const Index& Build(WholeSource source) {
    report_ = BuildIndex(source, folder_.Path("a.pdx"), {&DefaultCodec(), 1}).value();
    index_ = Index::Load(folder_.Path("a.pdx"), BestDecoder()).value();
    return *index_;
  }

  DocumentPage Page(const DocumentChoice& choice) const {
    EXPECT_TRUE(DocumentPage::Check(*index_, choice).ok());
    return {*index_, choice};
  }

  WholeSource source_;
  BuildReport report_;

 private:
  ScratchDir folder_;
  std::unique_ptr<const Index> index_;
};

TEST_F(BuiltDocuments, WithoutLengthsHaveTheSumsOfTheirFrequencies) {
  const CollectionTotals totals = Build(source_).ranking()->totals();
  EXPECT_THAT(Page({.range = DocIdBounds()}).lengths, ElementsAre(1, 0, 12, 0, 0, 3));
  EXPECT_TRUE(totals.documents == 6 && totals.total_length == 16 && totals.mean_length == 16.0 / 6);
  EXPECT_TRUE(Page({.records_from = 0}).doc_ids.empty());
}

TEST_F(BuiltDocuments, FarApartTakeLittleRoomAndSumsStopAt32Bits) {
  const std::vector<DocId> doc_ids = {7, 40'000'000, 40'000'001, UINT32_MAX};
  source_.lists = {{"ant", doc_ids, {UINT32_MAX, 2, 3, UINT32_MAX}},
                   {"bee", doc_ids, {1, 300, 0, 5}}};
  EXPECT_LT(Build(source_).file_size(), 2000U);
  EXPECT_THAT(Page({doc_ids}).lengths, ElementsAre(UINT32_MAX, 302, 3, UINT32_MAX));
  EXPECT_THAT(Page({.range = {{39'999'999, 40'000'003}}}).lengths, ElementsAre(0, 302, 3, 0));
}

TEST_F(BuiltDocuments, WithOnlyNamesKeepTheirPlaces) {
  source_.held.names = true;
  source_.lists.push_back({"cow", {1 << 30}, {4}});
  for (DocId doc_id = 0; doc_id < 40; ++doc_id)
    source_.records.push_back({doc_id, 0, std::to_string(doc_id * 2)});
  Build(source_);
  const DocumentPage page = Page({std::array<DocId, 5>{39, 2, 1 << 30, 17, UINT32_MAX}});
  EXPECT_THAT(page.names, ElementsAre("78", "4", "", "34", ""));
  EXPECT_THAT(page.lengths, ElementsAre(0, 12, 4, 0, 0));
  EXPECT_THAT(page.missing, ElementsAre(4));
}

TEST_F(BuiltDocuments, KeepTheInputsRecordsInItsOrderAndSumTheRest) {
  source_.held = {true, Lengths::kSome, true};
  source_.records = {{0, 70'000, "zero"}, {9, 4, "nine"}, {2, 5, "two"}, {9, 6, "again"}};
  Build(source_);
  EXPECT_THAT(Page({.records_from = 1}).names, ElementsAre("nine", "two", "again"));
  EXPECT_THAT(Page({.range = DocIdBounds()}).lengths, ElementsAre(70'000, 0, 5, 0, 0, 3));
  const DocumentPage far = Page({std::array<DocId, 2>{9, 8}});
  EXPECT_THAT(far.lengths, ElementsAre(4, 0));
  EXPECT_THAT(far.missing, ElementsAre(1));
  EXPECT_THAT(report_.notes, ElementsAre(::testing::HasSubstr("repeat a docID: 1, the least 9")));
}

TEST_F(BuiltDocuments, OfPartOfACollectionHaveItsStatedTotals) {
  source_.held = {true, Lengths::kSome, false, pdx::CiffHeader{1, 2, 5, 2, 5, 0, 99, 7.5}};
  for (DocId doc_id = 1; doc_id <= 5; ++doc_id) source_.records.push_back({doc_id, 4});
  source_.lists = {{"ant", {4}, {1}}};
  const CollectionTotals whole = Build(source_).ranking()->totals();
  EXPECT_TRUE(whole.documents == 5 && whole.total_length == 20 && whole.mean_length == 4);
  EXPECT_THAT(Page({.range = DocIdBounds()}).lengths, ElementsAre(0, 4, 4, 4, 4, 4));
  source_.held.ciff_header->total_docs = 13;
  const CollectionTotals part = Build(source_).ranking()->totals();
  EXPECT_TRUE(part.documents == 13 && part.total_length == 99 && part.mean_length == 7.5);
}

TEST_F(BuiltDocuments, FoundUnsoundAtAnyPointLeaveAnIndexOfDocIdsAlone) {
  source_.held = {true, Lengths::kSome, true};
  source_.records = {{0, 1, "zero"}};
  WholeSource plain = source_;
  plain.held = {};
  const std::string version = Build(plain).version();
  for (source_.unsound_at = 0; source_.unsound_at < 5; ++source_.unsound_at) {
    EXPECT_EQ(Build(source_).version(), version);
  }
  EXPECT_NE(Build(source_).version(), version);
}

TEST(ReleasedIndexes, WithFrequenciesOpenWhole) {
  for (const Isa* isa : AllIsas()) {
    if (!isa->supported()) continue;
    const ListDecoder decoder(*isa);
    const auto index = Index::Load(POSTINGD_RELEASED "/format-1/whole.pdx", decoder).value();
    const auto source = OpenInput(POSTINGD_RELEASED "/format-1/whole.ciff", {}).value();
    ListId id = 0;
    for (PostingList list; source->Next(list).value(); ++id) {
      EXPECT_EQ(DecodeWhole(index->list(id), decoder), list.doc_ids);
      EXPECT_EQ(DecodeWhole(index->frequencies(id), decoder), list.frequencies);
      EXPECT_EQ(index->ranking()->stated(id), list.stated);
    }
    const DocumentTable& table = index->ranking()->documents();
    uint64_t place = 0;
    for (DocumentRecord record; source->NextDocument(record).value(); ++place) {
      EXPECT_EQ(table.Find(record.doc_id), place);
      EXPECT_TRUE(table.length(place) == record.length && table.name(place) == record.name);
    }
    EXPECT_TRUE(id == index->list_count() && place == table.given() && place > 0);
    EXPECT_EQ(index->ranking()->ciff_description(), "Made up");
  }
}

TEST(DamagedRankingData, WithTrueChecksumsIsRefusedOrHarmless) {
  ScratchDir folder;
  std::filesystem::copy_file(POSTINGD_RELEASED "/format-1/whole.pdx", folder.Path("whole.pdx"));
  const std::string file = folder.Read("whole.pdx");
  std::mt19937 random(4);
  size_t refused = 0;
  for (size_t at = 0; at < file.size(); ++at) {
    std::string changed = file;
    changed[at] ^= 1 << random() % 8;
    Reseal(changed);
    std::filesystem::remove(folder.Path("x.pdx"));
    const auto index = Index::Load(folder.Write("x.pdx", changed), BestDecoder());
    refused += !index.ok();
    if (index.ok()) {
      ASSERT_TRUE(RankingDataHolds(**index)) << at;
    }
  }
  EXPECT_GT(refused, 200U);
  EXPECT_LT(refused, file.size());
}

}  // namespace
}  // namespace postingd::testing
