// Both kinds of shards, as files, answer every call as their whole index does.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "postingd/client.h"
#include "tests/support/scratch_dir.h"
#include "tests/support/test_index.h"

namespace postingd::testing {
namespace {

using client::Client;
using client::Query;
using client::Range;

constexpr uint32_t kDocuments = 3000, kShards = 5;

std::vector<SampleList> SmallLists() {
  std::mt19937 random(1);
  std::vector<SampleList> lists = {{"empty", {}}, {"first", {0}}, {"last", {kDocuments - 1}}};
  for (uint32_t rarity = 1; rarity <= 20; ++rarity) {
    SampleList& list = lists.emplace_back(SampleList{fmt::format("t{}", rarity)});
    for (DocId doc_id = 0; doc_id < kDocuments; ++doc_id) {
      if (random() % rarity == 0) list.doc_ids.push_back(doc_id);
    }
  }
  return lists;
}

struct PlainList {
  bool operator==(const PlainList&) const = default;

  std::string term;
  bool missing;
  std::vector<uint32_t> doc_ids = {}, frequencies = {};
};

void Extend(const auto& piece, PlainList& list) {
  list.doc_ids.insert(list.doc_ids.end(), piece.doc_ids.begin(), piece.doc_ids.end());
  list.frequencies.insert(list.frequencies.end(), piece.frequencies.begin(),
                          piece.frequencies.end());
}

std::vector<PlainList> Plain(const absl::StatusOr<client::Lists>& lists) {
  std::vector<PlainList> plain;
  for (const client::List& list : lists.value().lists)
    Extend(list, plain.emplace_back(PlainList{list.term, list.missing}));
  return plain;
}

// Checks that the pieces fit together.
std::vector<PlainList> Streamed(const Client& client, const Query& query) {
  std::vector<PlainList> lists;
  uint32_t remaining = 0;
  const auto summary = client.Stream(query, [&](std::span<const client::Piece> pieces) {
    for (const client::Piece& piece : pieces) {
      if (remaining == 0) {
        lists.push_back({std::string(piece.term), piece.missing});
      } else {
        EXPECT_EQ(piece.doc_ids.size() + piece.remaining, remaining);
      }
      EXPECT_EQ(piece.request_index, lists.size() - 1);
      EXPECT_EQ(piece.offset, lists.back().doc_ids.size());
      EXPECT_LE(piece.doc_ids.size(), 1U << 21);
      Extend(piece, lists.back());
      remaining = piece.remaining;
    }
    return absl::OkStatus();
  });
  EXPECT_TRUE(summary.ok()) << summary.status();
  EXPECT_EQ(remaining, 0U);
  return lists;
}

std::string WithoutVersion(auto reply) {
  reply.value().clear_index_version();
  return reply->DebugString();
}

class Shards : public ::testing::TestWithParam<ShardBy> {
 protected:
  Client Open(const std::vector<SampleList>& lists, uint32_t shards) const {
    client::Options options;
    for (const std::string& path : WriteIndex(folder_.Path("a.pdx"), lists, DefaultCodec(), shards,
                                              /*with_frequencies=*/true, GetParam())) {
      options.shards.insert(options.shards.begin(), "file:" + path);
    }
    return Client::Create(options).value();
  }

  // Up to `most`, of which some are missing from the index.
  std::vector<std::string> SomeTerms(uint32_t most) {
    std::vector<std::string> terms(random_() % (most + 1));
    for (std::string& term : terms) term = fmt::format("t{}", random_() % 22);
    return terms;
  }

  Range SomeRange() {
    if (random_() % 2 == 0) return {};
    const uint32_t first = random_() % (kDocuments + 100);
    return {first, first + static_cast<uint32_t>(random_() % 2000)};
  }

  ScratchDir folder_;
  std::mt19937 random_{2};
  const Client whole_ = Open(SmallLists(), 0), shards_ = Open(SmallLists(), kShards);
};

TEST_P(Shards, GiveTheSameLists) {
  std::vector<uint32_t> buffer(30 * kDocuments);
  for (uint32_t round = 0; round < 20; ++round) {
    const Query query = {.terms = SomeTerms(4),
                         .list_ids = {round, 99},
                         .span = {round * 2, round % 5},
                         .range = SomeRange(),
                         .with_terms = true,
                         .with_frequencies = round % 2 == 0};
    const std::vector<PlainList> wanted = Plain(whole_.Decode(query));
    EXPECT_EQ(Plain(shards_.Decode(query)), wanted);
    EXPECT_EQ(Plain(shards_.DecodeAsync(query).get()), wanted);
    EXPECT_EQ(Streamed(shards_, query), wanted);
    const auto into = shards_.DecodeInto(query, buffer);
    EXPECT_EQ(Plain(into), wanted);
    EXPECT_EQ(into->lists[0].doc_ids.data(), buffer.data());
    EXPECT_EQ(WithoutVersion(shards_.GetLengths(query)), WithoutVersion(whole_.GetLengths(query)));
    EXPECT_EQ(WithoutVersion(shards_.ListTerms(round, 7)),
              WithoutVersion(whole_.ListTerms(round, 7)));
  }
  const Query all = {.span = client::kAllLists};
  uint32_t sent = 0, received = 0;
  const auto next = [&] { return sent++ < 6 ? std::optional(all) : std::nullopt; };
  const auto consume = [&](client::Lists lists) {
    received += Plain(std::move(lists)) == Plain(whole_.Decode(all)) ? 1 : 0;
    return absl::OkStatus();
  };
  EXPECT_TRUE(shards_.Pipeline(next, consume).ok());
  EXPECT_EQ(received, 6U);
  const std::span small = std::span(buffer).first(kDocuments - 1);
  EXPECT_TRUE(absl::IsOutOfRange(shards_.DecodeInto({.terms = {"t1"}}, small).status()));
  EXPECT_TRUE(absl::IsInvalidArgument(shards_.Decode({.terms = {"t1"}, .range = {9, 8}}).status()));
}

TEST_P(Shards, StreamAListThatIsLongerThanAWindow) {
  const std::vector<SampleList> lists = {
      {"before", {1}}, {"long", FromGapFunction(2'200'000, [] { return 1; })}, {"after", {2}}};
  const Client whole = Open(lists, 0), shards = Open(lists, 3);
  for (const Range range : {Range(), Range{1000, 4'399'000}}) {
    const Query query = {
        .span = client::kAllLists, .range = range, .with_terms = true, .with_frequencies = true};
    EXPECT_TRUE(Streamed(shards, query) == Plain(whole.Decode(query)));
  }
}

TEST_P(Shards, GiveTheSameIntersections) {
  for (uint32_t round = 0; round < 200; ++round) {
    const Query query = {.terms = SomeTerms(2),
                         .list_ids = std::vector(round % 4 / 3, round % 25),
                         .range = SomeRange(),
                         .any_terms = SomeTerms(3),
                         .not_terms = SomeTerms(3)};
    const auto wanted = whole_.Intersect(query), got = shards_.Intersect(query);
    ASSERT_EQ(got.status(), wanted.status());
    if (!wanted.ok()) continue;
    const client::Intersection counted = shards_.CountIntersection(query).value();
    EXPECT_EQ(std::tie(got->count, got->doc_ids, got->missing),
              std::tie(wanted->count, wanted->doc_ids, wanted->missing));
    EXPECT_EQ(std::tie(counted.count, counted.missing), std::tie(wanted->count, wanted->missing));
    EXPECT_TRUE(counted.doc_ids.empty());
  }
  const Query too_many = {.terms = {"t1"}, .not_terms = std::vector<std::string>(1025, "t2")};
  EXPECT_TRUE(absl::IsInvalidArgument(shards_.Intersect(too_many).status()));
}

TEST_P(Shards, GiveTheSameDocuments) {
  std::vector<uint32_t> doc_ids(500);
  for (uint32_t& doc_id : doc_ids) doc_id = random_() % (kDocuments + 100);
  for (const client::DocumentQuery& query :
       std::vector<client::DocumentQuery>{{},
                                          {.doc_ids = doc_ids},
                                          {.range = Range()},
                                          {.range = Range{900, 2100}},
                                          {.range = Range{kDocuments, UINT32_MAX}},
                                          {.records = true}}) {
    EXPECT_EQ(WithoutVersion(shards_.GetDocuments(query)),
              WithoutVersion(whole_.GetDocuments(query)));
  }
}

TEST_P(Shards, RankBitForBitOrSayHowToBuildThem) {
  if (GetParam() == ShardBy::kTerms) {
    EXPECT_THAT(MessageOf(shards_.Search({.terms = {"t1"}}).status()),
                ::testing::HasSubstr("--shard-by documents"));
    return;
  }
  std::vector<client::SearchQuery> queries(30);
  for (client::SearchQuery& query : queries) {
    query = {SomeTerms(5), {}, random_() % 4 == 0, SomeTerms(1), SomeTerms(1), SomeRange()};
    for (size_t i = 0; i < query.terms.size(); ++i) query.weights.push_back(random_() % 9 / 3.0);
  }
  const std::string build = shards_.Describe().value().indexes(0).version();
  for (const client::SearchOptions& options :
       std::vector<client::SearchOptions>{{},
                                          {500, v1::SCORER_BM25_PISA, 50, 1},
                                          {40, v1::SCORER_IMPACT},
                                          {7, v1::SCORER_BM25, 0}}) {
    const auto wanted = whole_.SearchMany(queries, options).value();
    const auto got = shards_.SearchMany(queries, options).value();
    for (size_t i = 0; i < queries.size(); ++i) {
      EXPECT_EQ(got[i].hits, wanted[i].hits) << i;
      EXPECT_EQ(std::tie(got[i].missing, got[i].index_version), std::tie(wanted[i].missing, build));
    }
  }
  EXPECT_TRUE(absl::IsInvalidArgument(shards_.SearchMany({}, {.k = 0}).status()));
}

TEST_P(Shards, DescribeTheWholeIndexFirst) {
  const v1::DescribeResponse got = shards_.Describe().value();
  ASSERT_EQ(got.indexes_size() - 1U, kShards);
  v1::IndexInfo wanted = whole_.Describe().value().indexes(0);
  wanted.set_version(got.indexes(0).version());
  wanted.set_bytes(got.indexes(0).bytes());
  EXPECT_EQ(got.indexes(0).DebugString(), wanted.DebugString());
}

INSTANTIATE_TEST_SUITE_P(Kinds, Shards, ::testing::Values(ShardBy::kTerms, ShardBy::kDocuments));

}  // namespace
}  // namespace postingd::testing
