#include <gtest/gtest.h>

#include "kernels/codecs/forms.h"
#include "kernels/codecs/registry.h"
#include "kernels/cpu/list_decoder.h"
#include "tests/support/sample_lists.h"

namespace postingd::testing {
namespace {

TEST(ListEncoder, NoRunOfListsMakesAutoTwoPercentLargerThanPforOrEf) {
  std::mt19937 random(5);
  for (const uint32_t length : {1, 2, 3, 5, 8, 20, 127, 128, 700}) {
    for (const uint32_t mean_gap : {0, 1, 3, 40, 250, 300, 70'000, 1 << 23, 1 << 26}) {
      ListEncoder encoder(DefaultCodec(), DefaultCodec().parameter.default_value);
      Bytes chosen, pfor, ef;
      for (int i = 0; i < 20; ++i) {
        const auto list =
            FromGapFunction(i % 4 == 0 ? 1 : length, [&] { return random() % (2 * mean_gap + 1); });
        ASSERT_TRUE(encoder.Encode(list, chosen));
        EncodeList(*FindCodec("pfor"), 0, list, pfor);
        EncodeList(*FindCodec("ef"), 1, list, ef);
        ASSERT_LE(chosen.size() * 50, std::min(pfor.size(), ef.size()) * 51)
            << length << " docIDs, gaps near " << mean_gap;
      }
    }
  }
}

TEST(ListEncoder, SpendsWhatShortListsSavedOnKeepingThemInOneForm) {
  const std::vector<DocId> run = FromGapFunction(20, [] { return 0; });
  ListEncoder encoder(DefaultCodec(), DefaultCodec().parameter.default_value);
  Bytes bytes;
  EXPECT_EQ(encoder.Encode(run, bytes)->size, 2U);
  for (DocId i = 0; i < 10; ++i) encoder.Encode(std::vector<DocId>{40'000 + i}, bytes);
  const StoredList stored = *encoder.Encode(run, bytes);
  EXPECT_EQ(FormOf(stored.data[0]), Form::kByteGaps);

  bytes.resize(bytes.size() + kInputPadding);
  const uint8_t* data = bytes.data() + bytes.size() - kInputPadding - stored.size;
  TileBuffer decoded;
  ASSERT_FALSE(ListDecoder(*AllIsas()[0])
                   .DecodeUntrusted(stored.codec, {data, stored.size, 20, 0}, decoded.data()));
  EXPECT_TRUE(std::equal(run.begin(), run.end(), decoded.begin()));
}

}  // namespace
}  // namespace postingd::testing
