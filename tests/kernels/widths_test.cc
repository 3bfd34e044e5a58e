// The tuned decoders choose their methods by a tile's widths, so each is tried at every width.
#include <gtest/gtest.h>

#include <functional>
#include <random>

#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"
#include "kernels/cpu/list_decoder.h"
#include "tests/kernels/tested_isas.h"
#include "tests/support/guarded_memory.h"

namespace postingd::testing {
namespace {

class Widths : public ::testing::TestWithParam<const Isa*> {
 protected:
  // Appends a tile, and writes its docIDs, which may wrap.
  using TileMaker = std::function<void(DocId base, std::span<DocId> doc_ids, Bytes& out)>;

  void SetUp() override {
    if (!GetParam()->supported()) GTEST_SKIP() << "this processor lacks the instruction set";
    decoder_.emplace(*GetParam());
  }

  // Of a list with a full tile and a last one.
  bool DecodesRightly(const TileMaker& make) {
    const uint32_t count = kFormTileSize + 1 + random_() % kFormTileSize;
    std::vector<DocId> doc_ids(count);
    Bytes bytes(sizeof(StoredList::DirectoryEntry));
    make(0, std::span(doc_ids).first(kFormTileSize), bytes);
    const StoredList::DirectoryEntry second = {doc_ids[kFormTileSize - 1] + 1,
                                               static_cast<uint32_t>(bytes.size())};
    Store(bytes.data(), second);
    make(second.base, std::span(doc_ids).subspan(kFormTileSize), bytes);
    const StoredList list = {input_.Place(bytes, kInputPadding),
                             static_cast<uint32_t>(bytes.size()), count, CodecId::kAuto, 8};
    GuardedOutput out(count + kOutputSlack);
    const DecodeJob job = {list, 0, count, 0};
    decoder_->Decode({&job, 1}, out.span());
    return out.Slice(0, count) == doc_ids && out.GuardsIntact();
  }

  // `percent` of the gaps are the greatest that the plan holds.
  TileMaker Patched(PatchPlan plan, uint32_t percent) {
    return [=, this](DocId base, std::span<DocId> doc_ids, Bytes& out) {
      const uint32_t middle = plan.low_width + plan.middle_width, all = middle + plan.high_width;
      std::vector<uint32_t> gaps;
      for (DocId& doc_id : doc_ids) {
        const uint32_t width =
            std::array{plan.low_width, plan.low_width, middle, all}[random_() % 4];
        gaps.push_back(random_() % 100 < percent ? LowMask(all) : random_() & LowMask(width));
        doc_id = base + gaps.back();
        base = doc_id + 1;
      }
      EncodePatched(gaps, plan, out);
    };
  }

  std::optional<ListDecoder> decoder_;
  GuardedInput input_;
  std::mt19937 random_{11};
};

// Many great gaps in a row overflow sums in 16 bits, which must be noticed.
TEST_P(Widths, OfPatchedTiles) {
  for (uint32_t low = 0; low <= 17; ++low) {
    for (const uint32_t middle : {0, 1, 5, 8, 9, 12, 13}) {
      for (uint32_t high = middle == 0 ? 0 : 1; low + middle + high <= 32;
           high += high < 17 ? 1 : 4) {
        for (const uint32_t percent : {0, 40, 100}) {
          ASSERT_TRUE(DecodesRightly(Patched({low, middle, high}, percent)))
              << low << " + " << middle << " + " << high << " bits, " << percent << "% greatest";
        }
      }
    }
  }
}

TEST_P(Widths, OfEliasFanoTiles) {
  for (uint32_t width = 0; width <= 26; ++width) {
    for (const uint64_t zeros_a_one : {1, 3, 60}) {
      const uint64_t spread = std::min<uint64_t>(zeros_a_one << width, 1 << 24);
      ASSERT_TRUE(DecodesRightly([&](DocId base, std::span<DocId> doc_ids, Bytes& out) {
        DocId next = base;
        for (DocId& doc_id : doc_ids) next = (doc_id = next + random_() % spread) + 1;
        EncodeEliasFano(doc_ids, base, width, out);
      })) << width
          << " bits, gaps below " << spread;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(All, Widths, ::testing::ValuesIn(TestedIsas()),
                         [](const auto& info) { return std::string(info.param->name); });

}  // namespace
}  // namespace postingd::testing
