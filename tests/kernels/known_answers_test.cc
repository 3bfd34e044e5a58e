// The bytes of the codecs in docs/codec-formats.md, against their published examples.
#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <numeric>
#include <sstream>
#include <utility>

#include "kernels/codecs/registry.h"
#include "kernels/cpu/list_decoder.h"
#include "tests/support/guarded_memory.h"
#include "tests/support/sample_lists.h"

namespace postingd::testing {
namespace {

using Values = std::vector<uint32_t>;

std::vector<DocId> WithGaps(const Values& gaps) {
  return FromGapFunction(gaps.size(), [next = gaps.begin()]() mutable { return *next++; });
}

std::vector<DocId> WithSteps(Values steps) {
  for (uint32_t& step : steps) --step;
  return WithGaps(steps);
}

Values Repeated(size_t count, uint32_t value) {
  Values values(count, value);
  return values;
}

// From digits of `digit_width` bits each. Spaces are skipped, and zeros fill the last byte.
Bytes FromDigits(std::string digits, int digit_width) {
  std::erase(digits, ' ');
  Bytes bytes((digits.size() * digit_width + 7) / 8);
  for (size_t i = 0, bit = 0; i < digits.size(); ++i, bit += digit_width) {
    bytes[bit / 8] |= std::stoi(digits.substr(i, 1), nullptr, 16) << (8 - digit_width - bit % 8);
  }
  return bytes;
}

Bytes FromHex(const std::string& digits) { return FromDigits(digits, 4); }
Bytes FromBits(const std::string& digits) { return FromDigits(digits, 1); }

Bytes TileOf(std::string_view codec, const std::vector<DocId>& doc_ids) {
  Bytes bytes;
  EXPECT_TRUE(FindCodec(codec)->encode(doc_ids, 0, 0, bytes));
  return bytes;
}

// What every decoder reads from a tile. Empty if it is refused.
std::vector<DocId> ReadTile(std::string_view codec, const Bytes& bytes, uint32_t count) {
  GuardedInput input;
  const Tile tile = {input.Place(bytes, kInputPadding), static_cast<uint32_t>(bytes.size()), count,
                     0};
  std::vector<DocId> expected(count);
  if (FindCodec(codec)->decode(tile, expected.data())) return {};
  for (const Isa* isa : AllIsas()) {
    if (!isa->supported()) continue;
    TileBuffer out;
    ListDecoder(*isa).DecodeTile(FindCodec(codec)->id, tile, out.data());
    EXPECT_TRUE(std::equal(expected.begin(), expected.end(), out.begin())) << codec << isa->name;
  }
  return expected;
}

void ExpectTile(std::string_view codec, const std::vector<DocId>& doc_ids, const Bytes& bytes) {
  EXPECT_EQ(TileOf(codec, doc_ids), bytes) << codec;
  EXPECT_EQ(ReadTile(codec, bytes, doc_ids.size()), doc_ids) << codec;
}

TEST(KnownAnswers, ByteCodes) {
  ExpectTile("vbyte", WithGaps({1624, 26, 226, 96, 384}), FromHex("D8 0C 1A E2 01 60 80 03"));
  ExpectTile("group-varint", WithGaps({1, 7, 9, 259}), FromHex("40 01 07 09 03 01"));
  ExpectTile("group-varint", WithGaps({1, 7, 9, 259, 70000}),
             FromHex("40 01 07 09 03 01  02 70 11 01"));
  ExpectTile("varint-g8iu", WithGaps({0xAAAA, 0xBBBBBB, 0xCC, 0xDDDDDDDD}),
             FromHex("CD AA AA BB BB BB CC 00 00  F7 DD DD DD DD 00 00 00 00"));
}

TEST(KnownAnswers, BitCodes) {
  ExpectTile("v5bits", WithGaps({200, 5, 214577}),
             FromBits("11100 01000 10101 10011 00100 00110 00011 00001"));
  ExpectTile("v5bits", WithGaps({1, 0}), FromBits("10001 10000 111111"));
  ExpectTile("gamma", WithSteps({1, 5, 16}), FromBits("1 00101 000010000"));
  ExpectTile("delta", WithSteps({1, 5}), FromBits("1 01101"));
  // The last step brings the mean to where the divisor is 3.
  ExpectTile("golomb", WithSteps({1, 2, 3, 5, 11}), FromBits("00000011  10 110 111 0110 000110"));
  // M = 4 gives 1 00, 1 11, 01 00, 01 11 and 001 11, here in two arrays.
  ExpectTile("rice", WithSteps({1, 4, 5, 8, 12}), FromHex("02  CC 03  2B 01"));
}

TEST(KnownAnswers, WordCodes) {
  ExpectTile("simple9", WithGaps({1624, 25, 225, 95, 383}), FromHex("58 46 06 70  E1 BE FC 65"));
  ExpectTile("simple16", WithGaps({1000, 500, 1}), FromHex("E8 D3 0F D0"));
  ExpectTile("simple8b", WithGaps({1624, 25, 225, 95, 383}), FromHex("58 96 01 E1 F0 05 7F B1"));
  ExpectTile("modified9", WithSteps({26, 1625, 26, 226, 96}), FromHex("D0 06 86 59  60 69 C4 60"));
  Values run_then_one = Repeated(240, 0);
  run_then_one.push_back(1);
  ExpectTile("simple8b", WithGaps(run_then_one), FromHex("00000000 00000000  01000000 00000020"));
  ExpectTile("simple4b", WithGaps(run_then_one), FromHex("00000010 00000050 01000070"));
}

TEST(KnownAnswers, PackedCodes) {
  // 0 11 18 29 31, at five bits each.
  ExpectTile("for", {67, 78, 85, 96, 98}, FromHex("43 05  60 C9 FE 01"));
  ExpectTile("vse", WithGaps({0, 0, 0, 0, 0, 0, 0, 0, 1000, 3, 2}), FromHex("E8 2F  17 50 04"));
  ExpectTile("bp128", WithGaps({1, 2, 3, 4, 5}), FromHex("03  D1 58"));
  Values block = Repeated(128, 0);
  block[1] = block[4] = block[127] = 1;
  ExpectTile("bp128", WithGaps(block), FromHex("01  02000000 01000000 00000000 00000080"));
}

TEST(KnownAnswers, Qmx) {
  const std::string full = "FFFFFF3F FFFFFF3F FFFFFF3F FFFFFF3F";
  ExpectTile("qmx", WithGaps(Repeated(24, 31)), FromHex(full + "50 02"));
  ExpectTile("qmx", WithGaps(Repeated(48, 31)), FromHex(full + full + "51 02"));
  ExpectTile("qmx", WithGaps({7, 9, 4, 6}), FromHex("07 09 04 06  80 02"));
  ExpectTile("qmx", WithGaps(Repeated(256, 0)), FromHex("00 02"));
}

TEST(Family, SmallGapsCompressAsPublished) {
  const std::vector<DocId> doc_ids = FromGapFunction(256, [i = 0]() mutable { return i++ % 16; });
  EXPECT_DOUBLE_EQ(256.0 * sizeof(DocId) / TileOf("v5bits", doc_ids).size(), 6.4);
  EXPECT_DOUBLE_EQ(256.0 * sizeof(DocId) / TileOf("vbyte", doc_ids).size(), 4);
}

TEST(Family, AHugeGapDoesNotBlowUpAUnaryCode) {
  std::vector<DocId> doc_ids(256);
  std::iota(doc_ids.begin(), doc_ids.end(), 0);
  doc_ids.back() = UINT32_MAX;
  for (const char* codec : {"gamma", "delta", "golomb", "rice"}) {
    const Bytes bytes = TileOf(codec, doc_ids);
    EXPECT_LT(bytes.size(), doc_ids.size() * sizeof(DocId)) << codec;
    EXPECT_EQ(ReadTile(codec, bytes, 256), doc_ids) << codec;
  }
}

TEST(Family, OnlyAGapPast28BitsIsDiverted) {
  for (const Codec* codec : AllCodecs()) {
    const bool steps = codec->id == CodecId::kModified9;
    const bool limited = steps || codec->id == CodecId::kSimple9 ||
                         codec->id == CodecId::kSimple16 || codec->id == CodecId::kSimple4b;
    const uint32_t largest = (1 << 28) - 1 - steps;
    for (const uint32_t gap : {largest, largest + 1, UINT32_MAX - 2}) {
      Bytes bytes;
      const auto list = EncodeListWithFallback(*codec, codec->parameter.default_value,
                                               WithGaps({0, gap, 0}), bytes);
      ASSERT_TRUE(list) << codec->name;
      EXPECT_EQ(list->codec, limited && gap > largest ? DefaultCodec().id : codec->id)
          << codec->name;
    }
  }
}

// What Yioop packs for a document and its positions, which are between commas.
Values YioopSteps(uint32_t document, const std::string& positions, bool merged) {
  Values steps = {document + 1};
  std::istringstream numbers(positions);
  uint32_t last = UINT32_MAX;
  for (std::string number; std::getline(numbers, number, ',');) {
    const uint32_t position = std::stoul(number);
    steps.push_back(position - std::exchange(last, position));
  }
  if (merged) {
    steps[1] += (1U << 27) + (document << 9);
    steps.erase(steps.begin());
  }
  return steps;
}

TEST(Modified9, DecodesYioopsOwnWords) {
  const char* folder = std::getenv("POSTINGD_TEST_DATA");
  std::ifstream rows(std::string(folder != nullptr ? folder : "") + "/yioop-postings.tsv");
  if (!rows) GTEST_SKIP() << "POSTINGD_TEST_DATA has no yioop-postings.tsv";
  int checked = 0;
  for (std::string row; std::getline(rows, row);) {
    if (!row.ends_with("\tyes")) continue;
    std::istringstream columns(row);
    std::string document, positions, hex;
    for (std::string* column : {&document, &positions, &hex}) std::getline(columns, *column, '\t');
    const Bytes words = FromHex(hex);
    // Yioop marks a document merged with its first position by bit 27 of a 28-bit slot.
    const bool merged = (words[0] & 0x38) == 0x08;
    const Values steps = YioopSteps(std::stoul(document), positions, merged);
    EXPECT_EQ(ReadTile("modified9", words, steps.size()), WithSteps(steps)) << row;
    ++checked;
  }
  EXPECT_EQ(checked, 22);
}

}  // namespace
}  // namespace postingd::testing
