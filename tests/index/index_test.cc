#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/status.h"
#include "server/import/import.h"
#include "tests/support/scratch_dir.h"
#include "tests/support/test_index.h"

namespace postingd::testing {
namespace {

using ::testing::HasSubstr;

// The lists of every checked-in index.
std::vector<SampleList> ReleasedLists() {
  std::vector<SampleList> lists;
  const auto source = OpenInput(POSTINGD_RELEASED "/format-1/lists.tsv", {}).value();
  for (PostingList list; source->Next(list).value();) lists.push_back({list.term, list.doc_ids});
  return lists;
}

TEST(ReleasedIndexes, OfEveryCodecOpenWhole) {
  const std::vector<SampleList> lists = ReleasedLists();
  for (const Codec* codec : AllCodecs()) {
    for (const Isa* isa : AllIsas()) {
      if (!isa->supported()) continue;
      const ListDecoder decoder(*isa);
      const auto index =
          Index::Load(fmt::format(POSTINGD_RELEASED "/format-1/{}.pdx", codec->name), decoder);
      ASSERT_TRUE(index.ok()) << index.status();
      ASSERT_EQ((*index)->list_count(), lists.size());
      EXPECT_EQ((*index)->list(0).codec, codec->id);
      for (ListId id = 0; id < lists.size(); ++id) {
        EXPECT_EQ((*index)->Find(lists[id].name), id);
        EXPECT_EQ(DecodeWhole((*index)->list(id), decoder), lists[id].doc_ids) << codec->name;
      }
    }
  }
}

TEST(ReleasedIndexes, InShardsOpenWhole) {
  const std::vector<SampleList> lists = ReleasedLists();
  size_t found = 0;
  for (const uint32_t number : {0, 1}) {
    const auto index =
        Index::Load(fmt::format(POSTINGD_RELEASED "/format-1/split.{}-of-2.pdx", number),
                    BestDecoder())
            .value();
    EXPECT_EQ(index->shard()->number, number);
    for (ListId id = 0; id < index->list_count(); ++id, ++found) {
      const SampleList& wanted = lists.at(index->NumberOf(id));
      EXPECT_EQ(index->term(id), wanted.name);
      EXPECT_EQ(DecodeWhole(index->list(id), BestDecoder()), wanted.doc_ids);
    }
  }
  EXPECT_EQ(found, lists.size());
}

class DamagedIndex : public ::testing::Test {
 protected:
  std::string Small(const Codec& codec = DefaultCodec(), uint32_t shards = 0) {
    std::mt19937 random(1);
    const std::vector<SampleList> lists = {
        {"one", {7}}, {"none", {}}, {"many", FromGapFunction(codec.tile_size + 9, [&] {
                                       return random() % 50 == 0 ? 300 : random() % 2;
                                     })}};
    return ReadFile(WriteIndex(folder_.Path("small.pdx"), lists, codec, shards).back());
  }

  absl::StatusOr<std::unique_ptr<const Index>> Open(std::string_view file) {
    std::filesystem::remove(folder_.Path("x.pdx"));  // Truncating a file can wait for the disk.
    return Index::Load(folder_.Write("x.pdx", file), BestDecoder());
  }

  std::string WithSection(uint32_t flags) {
    std::string file = Small();
    auto header = Load<pdx::Header>(file.data());
    file.insert(file.size() - header.section_count++ * sizeof(pdx::SectionEntry), "new");
    Store(file.data(), header);
    file.resize(file.size() + sizeof(pdx::SectionEntry));
    Store(&*file.end() - sizeof(pdx::SectionEntry),
          pdx::SectionEntry{{'P', 'O', 'S', 'N'}, flags, 3});
    Reseal(file);
    return file;
  }

 private:
  std::string ReadFile(const std::string& path) {
    return folder_.Read(std::filesystem::path(path).filename());
  }

  ScratchDir folder_;
};

TEST_F(DamagedIndex, EveryTruncationIsRefused) {
  const std::string file = Small();
  ASSERT_TRUE(Open(file).ok());
  for (size_t size = 1; size < file.size(); ++size) {
    EXPECT_THAT(MessageOf(Open(file.substr(0, size)).status()),
                HasSubstr("x.pdx: it is truncated"));
  }
  EXPECT_THAT(MessageOf(Open("").status()), HasSubstr("empty"));
  EXPECT_THAT(MessageOf(Open(file + '\0').status()), HasSubstr("damaged"));
}

TEST_F(DamagedIndex, EveryFlippedByteIsRefused) {
  const std::string file = Small(DefaultCodec(), 2);
  for (size_t at = 0; at < file.size(); ++at) {
    for (const int bits : {0x01, 0x80, 0xFF}) {
      std::string flipped = file;
      flipped[at] ^= bits;
      EXPECT_FALSE(Open(flipped).ok()) << at;
    }
  }
}

TEST_F(DamagedIndex, WithTrueChecksumsIsRefusedOrHarmless) {
  const ListDecoder reference(*AllIsas()[0]);
  std::mt19937 random(2);
  for (const Codec* codec : AllCodecs()) {
    const std::string file = Small(*codec, 1);
    size_t refused = 0;
    for (size_t at = 0; at < file.size(); ++at) {
      std::string changed = file;
      changed[at] ^= 1 << random() % 8;
      Reseal(changed);
      const auto index = Open(changed);
      refused += !index.ok();
      for (ListId id = 0; index.ok() && id < (*index)->list_count(); ++id) {
        const std::vector<DocId> doc_ids = DecodeWhole((*index)->list(id), BestDecoder());
        ASSERT_EQ(doc_ids, DecodeWhole((*index)->list(id), reference)) << codec->name << at;
        ASSERT_TRUE(std::ranges::is_sorted(doc_ids, std::less_equal())) << codec->name << at;
      }
    }
    EXPECT_GT(refused, 100U);
    EXPECT_LT(refused, file.size());
  }
}

TEST_F(DamagedIndex, ANewerVersionIsRefusedByName) {
  std::string file = Small();
  file[offsetof(pdx::Header, format_version)] = 2;
  EXPECT_THAT(MessageOf(Open(file).status()), HasSubstr("format version 2"));
}

TEST_F(DamagedIndex, AnUnknownSectionIsSkippedUnlessRequired) {
  EXPECT_EQ(Open(WithSection(0)).value()->list_count(), 3U);
  EXPECT_THAT(MessageOf(Open(WithSection(pdx::kRequired)).status()), HasSubstr("POSN; upgrade"));
}

}  // namespace
}  // namespace postingd::testing
