// What must hold for every codec on every instruction set.
#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <set>

#include "kernels/codecs/forms.h"
#include "kernels/codecs/registry.h"
#include "kernels/verifier.h"
#include "tests/kernels/all_matches.h"
#include "tests/kernels/tested_isas.h"
#include "tests/support/guarded_memory.h"
#include "tests/support/sample_lists.h"

namespace postingd::testing {
namespace {

constexpr uint64_t kAllDocuments = uint64_t{1} << 32;

using Pairing = std::pair<const Codec*, const Isa*>;

// Each codec with `scalar`, and with each instruction set that has a kernel of its own for it.
std::vector<Pairing> Pairings() {
  std::vector<Pairing> pairings;
  for (const Codec* codec : AllCodecs()) {
    std::set<TileDecoder> kernels;
    for (const Isa* isa : TestedIsas()) {
      if (kernels.insert(isa->decoder(codec->id)).second) pairings.emplace_back(codec, isa);
    }
  }
  return pairings;
}

class CodecProperty : public ::testing::TestWithParam<Pairing> {
 protected:
  void SetUp() override {
    if (!GetParam().second->supported()) GTEST_SKIP() << "this processor lacks the instruction set";
    decoder_.emplace(*GetParam().second);
  }

  // The list in the codec under test, ending at a guard page. Empty if the codec cannot hold it,
  // which only a gap past 28 bits excuses.
  std::optional<StoredList> Encode(const std::vector<DocId>& doc_ids, double parameter) {
    Bytes bytes;
    std::optional<StoredList> list = EncodeList(codec_, parameter, doc_ids, bytes);
    if (list) {
      list->data = input_.Place(bytes, kInputPadding);
    } else {
      uint64_t widest = doc_ids.front() + uint64_t{1};
      for (size_t i = 1; i < doc_ids.size(); ++i) {
        widest = std::max<uint64_t>(widest, doc_ids[i] - doc_ids[i - 1]);
      }
      EXPECT_GE(widest, 1U << 28);
      EXPECT_NE(&codec_, &DefaultCodec());
    }
    return list;
  }

  std::optional<StoredList> Encode(const std::vector<DocId>& doc_ids) {
    return Encode(doc_ids, codec_.parameter.default_value);
  }

  // Whether the reference decoder accepts some bytes. If it does, the decoder under test must read
  // the same from them, and neither may leave its bounds.
  bool ReadAlike(const Bytes& bytes, uint32_t count, DocId base) {
    Tile tile = {input_.Place(bytes, 0), static_cast<uint32_t>(bytes.size()), count, base};
    GuardedOutput reference(count), tuned(count + kOutputSlack);
    const bool readable = !codec_.decode(tile, reference.span().data());
    const std::vector<DocId> expected = reference.Slice(0, count);
    const bool valid = readable && expected[0] >= base &&
                       std::ranges::adjacent_find(expected, std::greater_equal()) == expected.end();
    tile.data = input_.Place(bytes, kInputPadding);
    EXPECT_EQ(!decoder_->DecodeUntrusted(codec_.id, tile, tuned.span().data()), valid);
    // DecodeUntrusted would hide a quick check that refused too much.
    const Isa& isa = decoder_->isa();
    if (isa.checked_decoder != nullptr && codec_.id <= CodecId::kAuto) {
      EXPECT_EQ(isa.checked_decoder(codec_.id, isa.decoder(codec_.id), tile, tuned.span().data()),
                valid);
    }
    if (readable) {
      decoder_->DecodeTile(codec_.id, tile, tuned.span().data());
      EXPECT_EQ(tuned.Slice(0, count), expected);
    }
    EXPECT_TRUE(reference.GuardsIntact() && tuned.GuardsIntact());
    return readable;
  }

  const Codec& codec_ = *GetParam().first;
  std::optional<ListDecoder> decoder_;
  GuardedInput input_;
  std::mt19937 random_{7};
};

TEST_P(CodecProperty, EveryListRoundTripsAndVerifies) {
  std::vector<double> parameters = {codec_.parameter.default_value};
  if (!codec_.parameter.name.empty()) {
    parameters.insert(parameters.end(), {codec_.parameter.min, codec_.parameter.max});
  }
  for (const double parameter : parameters) {
    for (const auto& [name, doc_ids] : SampleLists()) {
      const std::optional<StoredList> list = Encode(doc_ids, parameter);
      if (!list) continue;
      ASSERT_STREQ(VerifyList(*decoder_, *list, kAllDocuments).fault.cause, nullptr) << name;
      for (const size_t spare : {size_t{0}, kOutputSlack}) {
        GuardedOutput out(doc_ids.size() + spare);
        const DecodeJob job = {*list, 0, list->count, 0};
        decoder_->Decode({&job, 1}, out.span());
        ASSERT_EQ(out.Slice(0, doc_ids.size()), doc_ids) << name << ", parameter " << parameter;
        ASSERT_TRUE(out.GuardsIntact()) << name;
      }
    }
  }
}

TEST_P(CodecProperty, ABatchOfListsDecodesEndToEnd) {
  Bytes arena;
  arena.reserve(16 << 20);  // Keeps the views valid.
  std::vector<DecodeJob> jobs;
  std::vector<DocId> expected;
  for (const auto& [name, doc_ids] : SampleLists()) {
    if (const auto list = EncodeList(codec_, codec_.parameter.default_value, doc_ids, arena)) {
      jobs.push_back({*list, 0, list->count, expected.size()});
      expected.insert(expected.end(), doc_ids.begin(), doc_ids.end());
    }
  }
  arena.resize(arena.size() + kInputPadding);
  GuardedOutput out(expected.size());
  decoder_->Decode(jobs, out.span());
  EXPECT_TRUE(out.Slice(0, expected.size()) == expected);
  EXPECT_TRUE(out.GuardsIntact());
}

TEST_P(CodecProperty, ARangeIsTheSliceOfItsDocIds) {
  for (const auto& [name, doc_ids] : SampleLists()) {
    const std::optional<StoredList> list = Encode(doc_ids);
    if (!list || doc_ids.empty()) continue;
    uint64_t bounds[2];
    for (uint64_t& bound : bounds)
      bound = uint64_t{doc_ids[random_() % doc_ids.size()]} + random_() % 2;
    std::ranges::sort(bounds);
    const std::vector<DocId> expected(std::ranges::lower_bound(doc_ids, bounds[0]),
                                      std::ranges::lower_bound(doc_ids, bounds[1]));
    const DecodeJob job = {*list, decoder_->CountBelow(*list, bounds[0]),
                           decoder_->CountBelow(*list, bounds[1]), 0};
    GuardedOutput out(job.count());
    decoder_->Decode({&job, 1}, out.span());
    ASSERT_EQ(out.Slice(0, job.count()), expected) << name;
    ASSERT_TRUE(out.GuardsIntact()) << name;
  }
}

// Damage is refused, or else every decoder reads the same docIDs from it.
TEST_P(CodecProperty, DamagedTilesAreRefusedOrHarmless) {
  size_t refused = 0;
  for (const auto& [name, doc_ids] : SampleLists()) {
    if (doc_ids.empty()) continue;
    const std::span first_tile(doc_ids.data(), std::min<size_t>(doc_ids.size(), codec_.tile_size));
    Bytes clean;
    if (!codec_.encode(first_tile, 0, codec_.parameter.default_value, clean)) continue;
    for (int trial = 0; trial < 8; ++trial) {
      Bytes bytes = clean;
      uint32_t count = first_tile.size();
      if (trial == 1) bytes.resize(random_() % (bytes.size() + 8), random_());
      if (trial == 2) count = random_() % codec_.tile_size + 1;
      if (trial > 2 && !bytes.empty()) {
        const size_t reach = trial > 5 ? bytes.size() : std::min<size_t>(bytes.size(), 3);
        bytes[random_() % reach] ^= trial % 2 ? 1 << random_() % 8 : random_();
      }
      const bool readable = ReadAlike(bytes, count, 0);
      ASSERT_TRUE(!HasFailure() && (readable || trial > 0)) << name << ", trial " << trial;
      refused += !readable;
    }
  }
  EXPECT_GT(refused, 0);
}

TEST_P(CodecProperty, ATileThatPassesTheLastDocIdIsRefused) {
  for (const auto& [name, doc_ids] : SampleLists()) {
    const std::span tile(doc_ids.data(), std::min<size_t>(doc_ids.size(), codec_.tile_size));
    Bytes bytes;
    if (tile.empty() || !codec_.encode(tile, 0, codec_.parameter.default_value, bytes)) continue;
    for (const DocId base : {UINT32_MAX - tile.back(), 0 - tile.back(), UINT32_MAX}) {
      ReadAlike(bytes, tile.size(), base);
      ASSERT_FALSE(HasFailure()) << name << ", base " << base;
    }
  }
}

// Their sum wraps and goes on past the base, so the last docID alone looks sound.
TEST_P(CodecProperty, GapsThatWrapAllTheWayRoundAreRefused) {
  if (codec_.id != CodecId::kAuto && codec_.id != CodecId::kPfor) return;
  const std::vector<uint32_t> gaps(kFormTileSize, (1 << 24) + 5);
  Bytes bytes;
  EncodePatched(gaps, PatchPlanner(gaps).OneLevel(), bytes);
  EXPECT_TRUE(ReadAlike(bytes, kFormTileSize, 0));
}

// These reach what no encoder writes: overlong codes, spare bits that are set, needless widths.
TEST_P(CodecProperty, RandomBytesAreRefusedOrReadAlike) {
  size_t accepted = 0;
  TileBuffer scratch;
  for (int trial = 0; trial < 2000; ++trial) {
    Bytes bytes(random_() % (trial % 2 ? 10 : 40) + 1);
    const uint32_t kept_bits = random_() | random_();
    for (uint8_t& byte : bytes) byte = random_() % 8 == 0 ? 0 : random_() & kept_bits;
    bytes[0] >>= random_() % 8;
    Tile tile = {input_.Place(bytes, 0), static_cast<uint32_t>(bytes.size()), 1, 0};
    for (; tile.count <= codec_.tile_size; tile.count += tile.count < 40 ? 1 : random_() % 30 + 1) {
      if (codec_.decode(tile, scratch.data())) continue;
      accepted += ReadAlike(bytes, tile.count, random_() % 1000);
      ASSERT_FALSE(HasFailure()) << ::testing::PrintToString(bytes) << ", count " << tile.count;
      tile.data = input_.Place(bytes, 0);
    }
  }
  EXPECT_GT(accepted, 0);
}

TEST_P(CodecProperty, IntersectsLikeTheStandardLibrary) {
  for (int trial = 0; trial < 60; ++trial) {
    Bytes arena;
    arena.reserve(1 << 20);
    std::vector<ResolvedQuery> operands;
    std::vector<DocId> expected;
    for (int i = 0; i <= trial % 3; ++i) {
      const uint32_t spread = 1U << random_() % (trial % 2 ? 3 : 12);
      const std::vector<DocId> doc_ids =
          FromGapFunction(random_() % (24000 / spread), [&] { return random_() % spread; });
      operands.push_back(
          ResolvedQuery::List(*EncodeList(codec_, codec_.parameter.default_value, doc_ids, arena)));
      std::vector<DocId> shared;
      std::ranges::set_intersection(i == 0 ? doc_ids : expected, doc_ids,
                                    std::back_inserter(shared));
      expected = shared;
    }
    arena.resize(arena.size() + kInputPadding);
    const uint64_t first = trial % 4 ? 0 : random_() % 5000;
    const uint64_t end = trial % 5 ? kAllDocuments : random_() % 12000;
    std::erase_if(expected, [&](DocId doc_id) { return doc_id < first || doc_id >= end; });
    operands.push_back(ResolvedQuery::Range(first, end));
    ASSERT_EQ(AllMatches(ResolvedQuery::And(operands), {*decoder_}), expected) << "trial " << trial;
  }
}

// A map of marks is cleared only once in 255 uses, and these lists use it more often than that.
TEST_P(CodecProperty, OldMarksLetNoCandidatePass) {
  if (codec_.id != CodecId::kAuto) return;
  size_t drawn = 0;  // Stretches of bitmap tiles take turns with sparse ones.
  const auto longer =
      FromGapFunction(400'000, [&] { return random_() % (++drawn / 700 % 3 == 0 ? 3 : 120); });
  const auto shorter = FromGapFunction(150'000, [&] { return random_() % 200; });
  Bytes arena;
  arena.reserve(1 << 20);
  const std::vector lists = {ResolvedQuery::List(*EncodeList(codec_, 1, longer, arena)),
                             ResolvedQuery::List(*EncodeList(codec_, 1, shorter, arena))};
  arena.resize(arena.size() + kInputPadding);
  std::vector<DocId> expected;
  std::ranges::set_intersection(longer, shorter, std::back_inserter(expected));
  EXPECT_EQ(AllMatches(ResolvedQuery::And(lists), {*decoder_}), expected);
}

INSTANTIATE_TEST_SUITE_P(All, CodecProperty, ::testing::ValuesIn(Pairings()), [](const auto& info) {
  std::string name =
      std::string(info.param.first->name) + "_" + std::string(info.param.second->name);
  std::ranges::replace(name, '-', '_');
  return name;
});

}  // namespace
}  // namespace postingd::testing
