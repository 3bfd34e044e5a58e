// The bytes of `pfor`, `ef` and `auto`, as docs/format.md gives them.
#include "kernels/codecs/forms.h"

#include <gtest/gtest.h>

#include <set>

#include "kernels/codecs/registry.h"
#include "kernels/verifier.h"
#include "tests/support/sample_lists.h"

namespace postingd::testing {
namespace {

Bytes Encoded(std::string_view name, const std::vector<DocId>& doc_ids) {
  const Codec& codec = *FindCodec(name);
  Bytes bytes;
  EXPECT_TRUE(EncodeList(codec, codec.parameter.default_value, doc_ids, bytes));
  return bytes;
}

TEST(Forms, MatchTheExamplesOnTheFormatPage) {
  EXPECT_EQ(Encoded("pfor", {1, 2, 4, 305, 306, 308, 309, 311}),
            (Bytes{0x04, 0x08, 0x08, 0xA5, 0x96}));
  EXPECT_EQ(Encoded("ef", {3, 4, 7, 13, 14, 31}), (Bytes{0x0A, 0x73, 0x0E, 0xCD, 0x10}));
  EXPECT_EQ(Encoded("auto", {0, 2, 3, 5, 6, 9, 10, 12, 15}), (Bytes{0xFE, 0x6D, 0x96}));
  EXPECT_EQ(Encoded("auto", {70000, 70001, 70005}), (Bytes{0x4F, 0x70, 0x11, 0x01, 0x03}));
}

TEST(Forms, EliasFanoWidthFollowsC) {
  EXPECT_EQ(EliasFanoWidth(32, 6, 1), 2);
  EXPECT_EQ(EliasFanoWidth(32, 6, 2), 3);
  EXPECT_EQ(EliasFanoWidth(32, 8, 1), 2);
  EXPECT_EQ(EliasFanoWidth(31, 8, 1), 1);
  EXPECT_EQ(EliasFanoWidth(8, 8, 0.25), 0);
  EXPECT_EQ(EliasFanoWidth(uint64_t{1} << 32, 1, 4), 32);
}

TEST(Forms, AutoUsesEveryFormAndIsNeverTwoPercentLarger) {
  std::set<int> forms;
  for (const auto& [name, doc_ids] : SampleLists()) {
    const Bytes bytes = Encoded("auto", doc_ids);
    const size_t rival = std::min(Encoded("pfor", doc_ids).size(), Encoded("ef", doc_ids).size());
    EXPECT_LE(bytes.size() * 100, rival * 102) << name;
    if (doc_ids.empty() || doc_ids.size() > kFormTileSize) continue;
    forms.insert(bytes[0] == kBitmapHeader ? -1 : static_cast<int>(FormOf(bytes[0])));
  }
  EXPECT_EQ(forms.size(), 5);
}

TEST(Verifier, NamesTheTileAndCauseOfADamagedDirectory) {
  const ListDecoder decoder(*AllIsas()[0]);
  const Bytes clean = Encoded("pfor", FromGapFunction(600, [] { return 2; }));
  const auto verify = [&](size_t place, uint32_t value, uint64_t documents = 1800) {
    Bytes bytes = clean;
    Store(&bytes[place], value);
    const StoredList list = {bytes.data(), static_cast<uint32_t>(bytes.size()), 600, CodecId::kPfor,
                             8};
    const auto [fault, tile] = VerifyList(decoder, list, documents);
    return fault ? std::to_string(tile) + ": " + fault.cause : "sound";
  };
  EXPECT_EQ(verify(0, 768), "sound");
  EXPECT_EQ(verify(0, 768, 1799), "2: a docID is past the document count");
  EXPECT_EQ(verify(0, 769), "1: its base does not follow the tile before");
  EXPECT_EQ(verify(4, 3), "0: it lies outside its list");
  EXPECT_EQ(verify(12, UINT32_MAX), "1: it lies outside its list");
}

}  // namespace
}  // namespace postingd::testing
