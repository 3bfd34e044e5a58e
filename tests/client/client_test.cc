// The C++ library, against real servers in this process: one whole index, and three shards,
// in every delivery and from files.
#include "postingd/client.h"

#include <gmock/gmock.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/server_builder.h>
#include <gtest/gtest.h>
#include <spdlog/spdlog.h>

#include <list>
#include <map>
#include <set>

#include "client/lib/remote/connection.h"
#include "server/rpc/server.h"
#include "tests/support/scratch_dir.h"
#include "tests/support/test_index.h"

namespace postingd::testing {
namespace {

using client::Client;
using client::Deliveries;
using client::Delivery;
using ::testing::ElementsAre;
using ::testing::ElementsAreArray;

std::vector<SampleList> ClientLists(uint32_t seed = 1) {
  std::mt19937 random(seed);
  std::vector<SampleList> lists;
  for (const size_t length : {3, 0, 700'000, 1, 256, 90'000, 257, 5, 20'000}) {
    lists.push_back({"t" + std::to_string(lists.size()),
                     FromGapFunction(length, [&] { return random() % 9; })});
  }
  return lists;
}

// ClientLists(), and their files, are made once for all the tests.
const std::vector<SampleList>& FirstLists() {
  static const std::vector<SampleList> lists = ClientLists();
  return lists;
}

std::vector<std::string> CopyFirstFiles(uint32_t shards, const ScratchDir& folder) {
  static const ScratchDir originals;
  static std::map<uint32_t, std::vector<std::string>> written;
  if (!written.contains(shards)) {
    written[shards] = WriteIndex(originals.Path("a.pdx"), FirstLists(), DefaultCodec(), shards,
                                 /*with_frequencies=*/true);
  }
  std::vector<std::string> copies;
  for (const std::filesystem::path original : written[shards]) {
    std::filesystem::copy_file(original, copies.emplace_back(folder.Path(original.filename())));
  }
  return copies;
}

enum class Path : uint8_t { kPlain, kPacked, kLocal, kAuto, kFile, kPackedByQuery };

class ClientTest : public ::testing::TestWithParam<std::tuple<uint32_t, Path>> {
 protected:
  ClientTest() {
    spdlog::set_level(spdlog::level::warn);
    for (const std::string& path : CopyFirstFiles(std::get<0>(GetParam()), folder_)) {
      Catalog& catalog = catalogs_.emplace_back(std::vector{path}, backends_, MemoryKind::kSealed);
      EXPECT_TRUE(catalog.Load().ok());
      servers_.push_back(Server::Create({.listen = "127.0.0.1:0", .threads = 2, .drain_seconds = 0},
                                        catalog, backends_)
                             .value());
      EXPECT_TRUE(servers_.back()->Listen().ok());
      options_.shards.push_back(Way() == Path::kFile ? "file:" + path : servers_.back()->address());
    }
    if (Way() < Path::kFile) options_.delivery = static_cast<Delivery>(Way());
    client_ = Client::Create(options_).value();
  }

  // Enough for `auto` to attach, and for a persistent stream to take over.
  void WarmUp() {
    const client::Query everywhere = Ask({.span = client::kAllLists, .range = {0, 9}});
    for (int i = 0; i < 20; ++i) ASSERT_TRUE(client_->Decode(Ask({.terms = {"t0"}})).ok());
    while (Way() == Path::kAuto && client_->Decode(everywhere)->summary.deliveries.packed) {
    }
  }

  static Path Way() { return std::get<1>(GetParam()); }

  std::vector<std::string> Write(const std::vector<SampleList>& lists) {
    return WriteIndex(folder_.Path("a.pdx"), lists, DefaultCodec(), std::get<0>(GetParam()));
  }

  static client::Query Ask(client::Query query) {
    query.packed = Way() == Path::kPackedByQuery;
    return query;
  }

  void ExpectLists(const client::Lists& got, const std::vector<size_t>& wanted) const {
    ASSERT_EQ(got.lists.size(), wanted.size());
    for (size_t i = 0; i < wanted.size(); ++i) {
      EXPECT_TRUE(std::ranges::equal(got.lists[i].doc_ids, lists_[wanted[i]].doc_ids)) << i;
    }
  }

  ScratchDir folder_;
  std::vector<SampleList> lists_ = FirstLists();
  BackendSet backends_{BestDecoder().isa(), 2, {.backends = {"cpu"}}};
  std::list<Catalog> catalogs_;
  std::vector<std::unique_ptr<Server>> servers_;
  client::Options options_;
  std::optional<Client> client_;
};

TEST_P(ClientTest, DecodesInRequestOrder) {
  const client::Lists got = client_
                                ->Decode(Ask({.terms = {"t2", "nope", "t0"},
                                              .list_ids = {5},
                                              .span = {7, 99},
                                              .with_terms = true}))
                                .value();
  ExpectLists(got, {2, 1, 0, 5, 7, 8});
  EXPECT_TRUE(got.lists[1].missing && !got.lists[2].missing);
  EXPECT_EQ(got.lists[3].term, "t5");
  EXPECT_EQ(got.summary.head.index_version(), client_->Describe()->indexes(0).version());
}

TEST_P(ClientTest, FillsTheCallersBufferAndNothingPastIt) {
  WarmUp();
  const client::Query query = Ask({.terms = {"t0", "t2", "t6"}});
  EXPECT_THAT(client_->GetLengths(query)->lengths(), ElementsAre(3, 700'000, 257));
  std::vector<uint32_t> buffer(700'261, 77);
  const client::Lists got = client_->DecodeInto(query, {buffer.data(), 700'260}).value();
  ExpectLists(got, {0, 2, 6});
  EXPECT_EQ(got.lists[2].doc_ids.data(), &buffer[700'003]);
  EXPECT_EQ(buffer.back(), 77U);
  EXPECT_TRUE(absl::IsOutOfRange(client_->DecodeInto(query, {buffer.data(), 700'259}).status()));
}

TEST_P(ClientTest, KeepsFrequenciesBesideDocIdsInTheCallersBuffer) {
  WarmUp();
  std::vector<uint32_t> buffer(90'260);
  const client::Query query = Ask({.terms = {"t0", "nope", "t5", "t6"}, .with_frequencies = true});
  const client::Lists got = client_->DecodeInto(query, buffer).value();
  ExpectLists(got, {0, 1, 5, 6});
  for (const client::List& list : got.lists) {
    EXPECT_TRUE(std::ranges::equal(list.frequencies, list.doc_ids, {}, {}, SampleFrequency));
  }
  EXPECT_TRUE(client_->Decode(Ask({.terms = {"t0"}}))->lists[0].frequencies.empty());
}

TEST_P(ClientTest, GetsDocumentsOfSeveralPages) {
  client::DocumentQuery query = {.doc_ids =
                                     std::vector<uint32_t>(40'000, lists_[2].doc_ids.back())};
  query.doc_ids[39'000] = UINT32_MAX;
  const v1::GetDocumentsResponse got = client_->GetDocuments(query).value();
  EXPECT_THAT(got.missing(), ElementsAre(39'000));
  EXPECT_EQ(std::ranges::count(got.lengths(), SampleFrequency(query.doc_ids[0])), 39'999);
  query.index_version = "0000000000000000";
  EXPECT_TRUE(absl::IsFailedPrecondition(client_->GetDocuments(query).status()));
}

TEST_P(ClientTest, SaysHowItsResultsCame) {
  WarmUp();
  const bool packed = Way() == Path::kPacked || Way() == Path::kPackedByQuery;
  const bool local = !packed && Way() != Path::kPlain;
  const client::Query query = Ask({.terms = {"t0", "t5", "t8"}});
  EXPECT_EQ(client_->Decode(query)->summary.deliveries,
            (Deliveries{.plain = !packed && !local, .packed = packed, .local = local}));
  EXPECT_EQ(client_->Intersect(query)->deliveries, (Deliveries{.plain = !local, .local = local}));
}

TEST_P(ClientTest, StreamsPiecesThatFitTogether) {
  WarmUp();
  for (const client::Range range : {client::Range{}, {1234, 2'000'001}}) {
    std::vector<std::vector<DocId>> got;
    uint32_t remaining = 0;
    const auto gather = [&](std::span<const client::Piece> pieces) {
      for (const client::Piece& piece : pieces) {
        if (remaining == 0) got.emplace_back();
        EXPECT_TRUE(remaining == 0 || remaining == piece.doc_ids.size() + piece.remaining);
        EXPECT_EQ(piece.request_index + 1, got.size());
        EXPECT_EQ(piece.offset, got.back().size());
        got.back().insert(got.back().end(), piece.doc_ids.begin(), piece.doc_ids.end());
        remaining = piece.remaining;
      }
      return absl::OkStatus();
    };
    const client::Query query = Ask({.list_ids = {0, 1, 2, 3, 4, 5, 6, 7, 8}, .range = range});
    ASSERT_TRUE(client_->Stream(query, gather).ok());
    ASSERT_EQ(got.size(), lists_.size());
    for (size_t i = 0; i < got.size(); ++i) {
      const std::vector<DocId>& whole = lists_[i].doc_ids;
      EXPECT_TRUE(got[i] == std::vector(std::ranges::lower_bound(whole, range.first),
                                        std::ranges::upper_bound(whole, range.last)))
          << i;
    }
  }
}

TEST_P(ClientTest, AFailedCallSpoilsNoOther) {
  WarmUp();
  EXPECT_TRUE(
      absl::IsInvalidArgument(client_->Decode(Ask({.terms = {"t0"}, .range = {9, 1}})).status()));
  const auto refuse = [](auto) { return absl::AbortedError("enough"); };
  EXPECT_TRUE(absl::IsAborted(client_->Stream(Ask({.terms = {"t2"}}), refuse).status()));
  ExpectLists(client_->Decode(Ask({.terms = {"t8"}})).value(), {8});
  // Too long for one call.
  ExpectLists(client_->Decode(Ask({.list_ids = {2, 2, 2, 2, 2, 2, 2}})).value(),
              {2, 2, 2, 2, 2, 2, 2});
}

TEST_P(ClientTest, ASlowConsumerMeetsTheTimeout) {
  options_.timeout = std::chrono::milliseconds(300);
  client_ = Client::Create(options_).value();
  for (int i = 0; i < 20; ++i) client_->Decode(Ask({.terms = {"t0"}})).IgnoreError();
  const auto dawdle = [&](auto) {
    std::this_thread::sleep_for(options_.timeout);
    return absl::OkStatus();
  };
  // Shards give a stream in larger windows.
  const std::vector<uint32_t> ids(servers_.size() > 1 ? 4 : 1, 2);
  const absl::Status status = client_->Stream(Ask({.list_ids = ids}), dawdle).status();
  EXPECT_TRUE(absl::IsDeadlineExceeded(status)) << status;
}

TEST_P(ClientTest, FindsARestartedServer) {
  WarmUp();
  ASSERT_TRUE(client_->Decode(Ask({.span = {3, 2}})).ok());
  const std::string address = servers_[0]->address();
  servers_[0].reset();
  servers_[0] =
      Server::Create({.listen = address, .drain_seconds = 0}, catalogs_.front(), backends_).value();
  ASSERT_TRUE(servers_[0]->Listen().ok());
  // No call fails, though each channel finds out on its own.
  ExpectLists(client_->Decode(Ask({.list_ids = {0, 3, 4, 6, 7}})).value(), {0, 3, 4, 6, 7});
  ExpectLists(client_->Decode(Ask({.span = {3, 2}})).value(), {3, 4});
}

TEST_P(ClientTest, AsynchronousCallsOutliveTheirClient) {
  std::vector<std::future<absl::StatusOr<client::Lists>>> futures(27);
  for (uint32_t i = 0; i < 27; ++i) futures[i] = client_->DecodeAsync(Ask({.list_ids = {i % 9}}));
  client_.reset();
  for (uint32_t i = 0; i < 27; ++i) ExpectLists(futures[i].get().value(), {i % 9});
}

TEST_P(ClientTest, APipelineKeepsItsOrderAndStopsAtAnError) {
  for (const uint32_t fail_at : {100, 4}) {
    uint32_t asked = 0, answered = 0;
    const absl::Status status = client_->Pipeline(
        [&]() -> std::optional<client::Query> {
          return asked < 18 ? std::optional(Ask({.list_ids = {asked++ % 9}})) : std::nullopt;
        },
        [&](const client::Lists& got) {
          ExpectLists(got, {answered++ % 9});
          return answered == fail_at ? absl::AbortedError("enough") : absl::OkStatus();
        });
    EXPECT_EQ(answered, std::min(fail_at, 18U));
    EXPECT_EQ(status.ok(), fail_at > 18);
  }
}

TEST_P(ClientTest, AConsumersErrorEndsAStream) {
  int calls = 0;
  const auto refuse = [&](auto) { return ++calls, absl::FailedPreconditionError("enough"); };
  ASSERT_TRUE(client_->Describe().ok());
  EXPECT_EQ(client_->Stream(Ask({.span = client::kAllLists}), refuse).status().message(), "enough");
  EXPECT_EQ(calls, 1);
}

TEST_P(ClientTest, AConsumerMayMakeCalls) {
  const auto nested = [&](auto) { return client_->Decode(Ask({.terms = {"t0"}})).status(); };
  EXPECT_EQ(client_->Stream(Ask({.span = {2, 2}}), nested)->doc_ids, 700'001U);
}

TEST_P(ClientTest, IntersectsInPages) {
  EXPECT_EQ(client_->Intersect({.terms = {"t2", "t2"}})->doc_ids, lists_[2].doc_ids);
  std::vector<DocId> two, three;
  std::ranges::set_intersection(lists_[2].doc_ids, lists_[5].doc_ids, std::back_inserter(two));
  std::ranges::set_intersection(two, lists_[8].doc_ids, std::back_inserter(three));
  const client::Query query = {.terms = {"t2", "t5"}, .list_ids = {8}};
  EXPECT_THAT(client_->Intersect(query)->doc_ids, ElementsAreArray(three));
  EXPECT_EQ(client_->CountIntersection(query)->count, three.size());
}

TEST_P(ClientTest, FollowsAReloadUnlessPinned) {
  WarmUp();
  const std::string version = client_->Decode({.terms = {"t0"}})->summary.head.index_version();
  lists_ = ClientLists(2);
  Write(lists_);
  for (const client::ReloadOutcome& outcome : client_->Reload()) EXPECT_TRUE(outcome.response.ok());
  const auto pinned = client_->Decode({.terms = {"t0"}, .index_version = version});
  EXPECT_TRUE(absl::IsFailedPrecondition(pinned.status())) << pinned.status();
  ExpectLists(client_->Decode(Ask({.terms = {"t0", "t8", "t4"}})).value(), {0, 8, 4});
}

TEST_P(ClientTest, ManyThreadsShareAClientDuringReloads) {
  std::array<std::jthread, 4> threads;
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      for (uint32_t i = 0; i < 18; ++i) {
        ExpectLists(client_->Decode(Ask({.list_ids = {i % 9, 0}})).value(), {i % 9, 0});
      }
    });
  }
  for (int i = 0; i < 3; ++i) EXPECT_TRUE(servers_[0]->Reload().ok());
}

TEST(ChannelPool, AStreamNeverSharesAShortCallsChannel) {
  // It connects, so that the pool has no reason to fall back.
  grpc::ServerBuilder builder;
  grpc::CallbackGenericService service;
  int port = 0;
  builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port);
  const auto server = builder.RegisterCallbackGenericService(&service).BuildAndStart();
  const auto connection = client::Connection::Open({}, "127.0.0.1:" + std::to_string(port)).value();
  using Use = client::ChannelPool::Use;
  std::vector<client::ChannelPool::Loan> loans;
  std::set<grpc::GenericStub*> unary, streams;
  for (int i = 0; i < 40; ++i) {
    unary.insert(loans.emplace_back(connection->channels().Borrow(Use::kUnary)).stub.get());
    streams.insert(loans.emplace_back(connection->channels().Borrow(Use::kStream)).stub.get());
  }
  EXPECT_TRUE(std::ranges::none_of(unary, [&](auto* stub) { return streams.contains(stub); }));
}

INSTANTIATE_TEST_SUITE_P(ShardsAndPaths, ClientTest,
                         ::testing::Combine(::testing::Values(0, 3),
                                            ::testing::Values(Path::kPlain, Path::kPacked,
                                                              Path::kLocal, Path::kAuto,
                                                              Path::kFile, Path::kPackedByQuery)));

}  // namespace
}  // namespace postingd::testing
