#include "kernels/packed_tiles.h"

#include <gtest/gtest.h>

#include <random>

#include "kernels/codecs/registry.h"
#include "tests/support/guarded_memory.h"
#include "tests/support/sample_lists.h"

namespace postingd::testing {
namespace {

// The parameter says whether the tiles go as a run.
class PackedTiles : public ::testing::TestWithParam<bool> {
 protected:
  static Bytes Pack(const StoredList& list, uint32_t begin, uint32_t end) {
    Bytes wire(PackedSizeBound(list, begin, end) + TileRun::kMaxHeadBytes);
    uint8_t* out = wire.data();
    const TileRun run(list, begin, end);
    if (GetParam() && !run.directory().empty()) {
      out = std::ranges::copy(run.directory(), run.WriteHead(out)).out;
      out = std::ranges::copy(run.tiles(), out).out;
    } else {
      out = PackTiles(list, begin, end, out);
    }
    wire.resize(out - wire.data());
    EXPECT_LE(wire.size(), PackedSizeBound(list, begin, end));
    return wire;
  }

  // Empty if the piece is refused.
  std::vector<DocId> Unpack(const Bytes& wire, uint32_t count) {
    std::span<const uint8_t> in(input_.Place(wire, kInputPadding), wire.size());
    GuardedOutput out(count);
    const bool refused = UnpackTiles(decoder_, in, count, out.span()) || !in.empty();
    EXPECT_TRUE(out.GuardsIntact());
    return out.Slice(0, refused ? 0 : count);
  }

  const ListDecoder decoder_{**std::find_if(AllIsas().rbegin(), AllIsas().rend(),
                                            [](const Isa* isa) { return isa->supported(); })};
  GuardedInput input_;
  std::mt19937 random_{3};
};

TEST_P(PackedTiles, AnyStretchOfAnyListArrives) {
  for (const Codec* codec : {&DefaultCodec(), FindCodec("ef"), FindCodec("bp128")}) {
    for (const auto& [name, doc_ids] : SampleLists()) {
      Bytes stored;
      const auto list = EncodeList(*codec, codec->parameter.default_value, doc_ids, stored);
      if (!list || doc_ids.empty()) continue;
      const uint32_t first = random_() % list->count;
      const uint32_t stop = first + 1 + random_() % (list->count - first);
      for (const auto& [begin, end] : {std::pair{0U, list->count}, {first, stop}}) {
        ASSERT_EQ(Unpack(Pack(*list, begin, end), end - begin),
                  std::vector(doc_ids.begin() + begin, doc_ids.begin() + end))
            << codec->name << ", " << name;
      }
    }
  }
}

TEST_P(PackedTiles, DamageIsRefusedOrLeavesAnIncreasingList) {
  const std::vector<DocId> doc_ids = FromGapFunction(900, [&] { return random_() % 20; });
  Bytes stored;
  const Bytes clean = Pack(*EncodeList(DefaultCodec(), 0, doc_ids, stored), 100, 800);
  for (auto end = clean.begin(); end != clean.end(); ++end) {
    EXPECT_TRUE(Unpack({clean.begin(), end}, 700).empty());
  }
  for (const uint32_t wrong_count : {1, 600, 801}) EXPECT_TRUE(Unpack(clean, wrong_count).empty());
  size_t refused = 0;
  for (size_t bit = 0; bit < clean.size() * 8; ++bit) {
    Bytes wire = clean;
    wire[bit / 8] ^= 1 << bit % 8;
    const std::vector<DocId> got = Unpack(wire, 700);
    ASSERT_EQ(std::ranges::adjacent_find(got, std::greater_equal()), got.end()) << bit;
    refused += got.empty() ? 1 : 0;
  }
  EXPECT_GT(refused, clean.size() * 4);
}

INSTANTIATE_TEST_SUITE_P(EachOrRun, PackedTiles, ::testing::Bool());

}  // namespace
}  // namespace postingd::testing
