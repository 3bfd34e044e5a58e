// What must hold for frequencies on every instruction set.
#include <gtest/gtest.h>

#include <random>
#include <set>

#include "kernels/codecs/frequency_checks.h"
#include "kernels/packed_frequencies.h"
#include "kernels/verifier.h"
#include "tests/kernels/tested_isas.h"
#include "tests/support/guarded_memory.h"

namespace postingd::testing {
namespace {

using FrequencyList = std::vector<uint32_t>;

// Every width, from a least frequency of 0 or 1, with none, a few, some or all of them that wide.
std::vector<FrequencyList> SampleFrequencies() {
  std::mt19937 random(5);
  std::vector<FrequencyList> lists = {
      {}, {0}, {62}, {63}, {UINT32_MAX}, {0, UINT32_MAX}, {1, UINT32_MAX}};
  for (uint32_t width = 0; width <= 32; ++width) {
    for (const uint32_t least : {0, 1}) {
      for (const uint32_t one_in : {1, 4, 30}) {
        for (const size_t length : {1 + random() % 255, 256 + random() % 3 * 129}) {
          for (uint32_t& frequency : lists.emplace_back(length)) {
            frequency =
                least +
                (random() & LowMask(random() % one_in == 0 ? width : random() % 2 * width / 4));
            if (one_in == 30 && random() % 10 != 0) frequency = least;
          }
        }
      }
    }
    std::geometric_distribution<uint32_t> geometric(1 / (1.3 + std::pow(1.6, width) / 4));
    for (uint32_t& frequency : lists.emplace_back(300)) frequency = 1 + geometric(random);
  }
  return lists;
}

Bytes FrequencyTile(const FrequencyList& frequencies) {
  Bytes bytes;
  EncodeFrequencyTile(frequencies, bytes);
  return bytes;
}

class FrequencyProperty : public ::testing::TestWithParam<const Isa*> {
 protected:
  void SetUp() override {
    if (!GetParam()->supported()) GTEST_SKIP() << "this processor lacks the instruction set";
    decoder_.emplace(*GetParam());
  }

  // Verified, and ending at a guard page.
  StoredFrequencies Encode(const FrequencyList& frequencies) {
    Bytes bytes;
    EXPECT_TRUE(EncodeFrequencies(frequencies, bytes));
    StoredFrequencies list = {input_.Place(bytes, kInputPadding),
                              static_cast<uint32_t>(bytes.size() + kInputPadding),
                              static_cast<uint32_t>(frequencies.size())};
    EXPECT_STREQ(VerifyFrequencies(*decoder_, list).fault.cause, nullptr);
    EXPECT_EQ(list.size, bytes.size());
    return list;
  }

  // Whether the bytes start with a tile. If so, it must decode as the reference does, within
  // bounds.
  bool ReadAlike(const Bytes& bytes, uint32_t count) {
    Tile tile = {input_.Place(bytes, 0), static_cast<uint32_t>(bytes.size()), count, 0};
    Tile again = tile;
    const bool readable = !CheckFrequencyTile(tile);
    EXPECT_EQ(!GetParam()->check_frequencies(again), readable);
    if (!readable) return false;
    EXPECT_EQ(again.size, tile.size);
    GuardedOutput reference(count), tuned(count + kOutputSlack);
    DecodeFrequencyTile(tile, reference.span().data());
    tile.data = input_.Place(std::span(bytes).first(tile.size), kInputPadding);
    GetParam()->decode_frequencies(tile, tuned.span().data());
    EXPECT_EQ(tuned.Slice(0, count), reference.Slice(0, count));
    EXPECT_TRUE(reference.GuardsIntact() && tuned.GuardsIntact());
    return true;
  }

  std::optional<ListDecoder> decoder_;
  GuardedInput input_;
  std::mt19937 random_{7};
};

TEST_P(FrequencyProperty, EveryStretchOfEveryListRoundTripsPlainAndPacked) {
  for (const FrequencyList& frequencies : SampleFrequencies()) {
    const StoredFrequencies list = Encode(frequencies);
    const uint32_t cut = random_() % (list.count + 1), other = random_() % (list.count + 1);
    for (const auto& [begin, end] :
         {std::pair(0U, list.count), {std::min(cut, other), std::max(cut, other)}}) {
      const FrequencyList expected(frequencies.begin() + begin, frequencies.begin() + end);
      Bytes packed(PackedFrequenciesBound(list, begin, end) + kInputPadding);
      const std::span<const uint8_t> sent(packed.data(),
                                          PackFrequencies(list, begin, end, packed.data()));
      ASSERT_LE(sent.size(), PackedFrequenciesBound(list, begin, end));
      for (const size_t spare : {size_t{0}, kOutputSlack}) {
        GuardedOutput plain(expected.size() + spare), unpacked(expected.size() + spare);
        decoder_->DecodeFrequencies(list, begin, end, plain.span());
        ASSERT_EQ(plain.Slice(0, expected.size()), expected);
        std::span rest = sent;
        ASSERT_STREQ(UnpackFrequencies(*decoder_, rest, expected.size(), unpacked.span()).cause,
                     nullptr);
        ASSERT_EQ(unpacked.Slice(0, expected.size()), expected);
        ASSERT_TRUE(rest.empty() && plain.GuardsIntact() && unpacked.GuardsIntact());
      }
    }
  }
}

TEST_P(FrequencyProperty, ADamagedTileIsRefusedOrReadAsTheReferenceDoes) {
  size_t read = 0, refused = 0;
  for (FrequencyList frequencies : SampleFrequencies()) {
    if (frequencies.empty()) continue;
    frequencies.resize(std::min<size_t>(frequencies.size(), kFormTileSize));
    const Bytes sound = FrequencyTile(frequencies);
    ASSERT_TRUE(ReadAlike(sound, frequencies.size()));
    ASSERT_FALSE(ReadAlike({sound.begin(), sound.end() - 1}, frequencies.size()));
    for (int trial = 0; trial < 8; ++trial) {
      Bytes bytes = sound;
      bytes[random_() % std::min<size_t>(bytes.size(), trial < 4 ? 3 : SIZE_MAX)] ^=
          1 << random_() % 8;
      for (int i = 0; i < 40; ++i) bytes.push_back(random_());
      ++(ReadAlike(bytes, trial == 0 ? 1 + random_() % kFormTileSize : frequencies.size())
             ? read
             : refused);
    }
  }
  EXPECT_GT(std::min(read, refused), 300U);
}

TEST_P(FrequencyProperty, AWrongDirectoryIsRefused) {
  Bytes bytes;
  ASSERT_TRUE(EncodeFrequencies(FrequencyList(600, 7), bytes));
  ASSERT_EQ(bytes, (Bytes{9, 0, 0, 0, 10, 0, 0, 0, 0x1F, 0x1F, 0x1F}));
  bytes[4] = 9;
  StoredFrequencies list = {bytes.data(), 11, 600}, cut = {bytes.data(), 7, 600};
  const ListVerdict verdict = VerifyFrequencies(*decoder_, list);
  EXPECT_TRUE(verdict.fault && verdict.tile == 2);
  EXPECT_TRUE(VerifyFrequencies(*decoder_, cut).fault);
}

INSTANTIATE_TEST_SUITE_P(Every, FrequencyProperty, ::testing::ValuesIn(TestedIsas()),
                         [](const auto& info) { return std::string(info.param->name); });

TEST(FrequencyForms, TheSamplesReachThemAll) {
  std::set<int> kinds;
  for (FrequencyList frequencies : SampleFrequencies()) {
    if (frequencies.size() < kFormTileSize) continue;
    frequencies.resize(kFormTileSize);
    const uint8_t header = FrequencyTile(frequencies)[0];
    kinds.insert(header == kWithZerosHeader ? header : header & 3);
  }
  EXPECT_EQ(kinds, (std::set{0, 1, 2, 3, 255}));
}

TEST(FrequencyForms, AreTheBytesOfTheFormatPage) {
  EXPECT_EQ(FrequencyTile({1, 1, 1}), Bytes{0x07});
  EXPECT_EQ(FrequencyTile({1, 4, 2}), (Bytes{0x02, 0x51}));
  EXPECT_EQ(FrequencyTile({4, 3, 4, 4, 2, 4, 3, 4}), (Bytes{0x08, 0x00, 0xFB, 0xED}));
  EXPECT_EQ(FrequencyTile({2, 0, 3}), (Bytes{0xFF, 0x08, 0x00, 0x32}));
  FrequencyList sparse(40, 1);
  sparse[5] = 9;
  sparse[30] = 2;
  EXPECT_EQ(FrequencyTile(sparse), (Bytes{0x0D, 0x01, 0x05, 0x1E, 0x07}));
}

}  // namespace
}  // namespace postingd::testing
