// From the client to fake devices that have real delays. Calibration is told those delays, and a
// CPU of 3 G docIDs a second, so that no test depends on this machine's speed.
#include <gmock/gmock.h>
#include <spdlog/spdlog.h>

#include <latch>
#include <set>

#include "kernels/device/device_backend.h"
#include "postingd/client.h"
#include "server/rpc/server.h"
#include "tests/server/routing/fake_backends.h"
#include "tests/support/scratch_dir.h"
#include "tests/support/test_index.h"

namespace postingd::testing {
namespace {

using ::testing::ElementsAre;

class DeviceRouting : public ::testing::Test {
 protected:
  static constexpr uint32_t kLongest = 1, kLong = 3, kMedium = 5;

  void Start(LaunchDelay delay) {
    spdlog::set_level(spdlog::level::off);
    std::mt19937 random;
    for (const size_t length : {3, 4'500'000, 900, 600'000, 0, 50'000, 20}) {
      lists_.push_back(
          {std::to_string(length), FromGapFunction(length, [&] { return random() % 9; })});
    }
    fakes_.absent = "opencl";
    fakes_.cuda.delay = delay;
    BackendHooks hooks = fakes_.Hooks();
    hooks.timing = [delay](v1::Backend backend, uint32_t doc_ids) {
      // Many cores share a large call, so no link can shorten one.
      if (backend == v1::BACKEND_CPU) return Timing{std::min(doc_ids / 3e9, 50e-6), doc_ids / 3e9};
      return Timing{delay.Seconds(doc_ids) + 30e-6, 20e-6};
    };
    backends_.emplace(BestDecoder().isa(), 1, backend_settings_, hooks);
    catalog_.emplace(WriteIndex(folder_.Path("a.pdx"), lists_), *backends_, MemoryKind::kPrivate);
    ASSERT_TRUE(catalog_->Load().ok());
    server_ = Server::Create(settings_, *catalog_, *backends_).value();
    ASSERT_TRUE(server_->Listen().ok());
    client_ = client::Client::Create({.address = server_->address()}).value();
  }

  // Checks every docID, and returns how many of each list's came from the device.
  std::vector<size_t> Export(v1::Backend backend = v1::BACKEND_AUTO) {
    std::vector<size_t> from_device(lists_.size());
    const auto check = [&](std::span<const client::Piece> pieces) {
      for (const client::Piece& piece : pieces) {
        const DocId* expected = lists_[piece.request_index].doc_ids.data() + piece.offset;
        EXPECT_TRUE(std::equal(piece.doc_ids.begin(), piece.doc_ids.end(), expected));
        if (piece.backend == v1::BACKEND_CUDA)
          from_device[piece.request_index] += piece.doc_ids.size();
      }
      return absl::OkStatus();
    };
    EXPECT_TRUE(client_->Stream({.span = client::kAllLists, .backend = backend}, check).ok());
    return from_device;
  }

  // A call of one message.
  v1::Backend DecodeStartOf(uint32_t list) {
    const std::span expected = std::span(lists_[list].doc_ids)
                                   .first(std::min<size_t>(lists_[list].doc_ids.size(), 200'000));
    const client::Lists got =
        client_->DecodeAsync({.list_ids = {list}, .range = {0, expected.back()}}).get().value();
    EXPECT_TRUE(std::ranges::equal(got.lists[0].doc_ids, expected));
    return got.lists[0].backend;
  }

  // Keeps the server's one core busy until the device has had work, or for `time`. Returns the
  // lists that the device had.
  std::set<uint32_t> ListsOffloadedWhileBusy(std::chrono::seconds time) {
    const auto deadline = std::chrono::steady_clock::now() + time;
    std::mutex mutex;
    std::set<uint32_t> offloaded;
    std::array<std::jthread, 6> callers;
    for (std::jthread& caller : callers) {
      caller = std::jthread([&] {
        while (fakes_.cuda.launches < 10 && std::chrono::steady_clock::now() < deadline) {
          for (const uint32_t list : {kLong, kMedium}) {
            if (DecodeStartOf(list) != v1::BACKEND_CUDA) continue;
            const std::lock_guard lock(mutex);
            offloaded.insert(list);
          }
        }
      });
    }
    for (std::jthread& caller : callers) caller.join();
    return offloaded;
  }

  ScratchDir folder_;
  std::vector<SampleList> lists_;
  FakeBackends fakes_;
  BackendSettings backend_settings_;
  ServerSettings settings_ = {.listen = "127.0.0.1:0", .threads = 1, .drain_seconds = 0};
  std::optional<BackendSet> backends_;
  std::optional<Catalog> catalog_;
  std::unique_ptr<Server> server_;
  std::optional<client::Client> client_;
};

TEST_F(DeviceRouting, APcie4CardGetsTheLongListsOfAnExportInLaunchesThatFillIt) {
  Start(kPcie4Card);
  const std::vector<size_t> from_device = Export();
  // All but the first message, for which the caller is waiting.
  EXPECT_GT(from_device[kLongest], 4'500'000 - settings_.chunk_bytes / sizeof(DocId));
  EXPECT_THAT(std::span(from_device).subspan(2), ElementsAre(0, 600'000, 0, 0, 0));
  EXPECT_GT(fakes_.cuda.max_tiles * kDeviceTileDocIds, 4'000'000);
  EXPECT_LE(fakes_.cuda.launches, 3);
  EXPECT_EQ(backends_->devices()[0].counters->unpinned_doc_ids, 0);
}

TEST_F(DeviceRouting, APcie4CardGetsTheLongListsOfABusyServerAndNoneOfALoneCaller) {
  Start(kPcie4Card);
  const auto until = std::chrono::steady_clock::now() + std::chrono::milliseconds(500);
  while (std::chrono::steady_clock::now() < until) ASSERT_EQ(DecodeStartOf(kLong), v1::BACKEND_CPU);
  // A caller that blocks soon has a persistent call, whose replies come in several messages.
  for (int call = 0; call < 30; ++call) ASSERT_TRUE(client_->Decode({.list_ids = {kLong}}).ok());
  EXPECT_EQ(fakes_.cuda.launches, 0);
  EXPECT_THAT(ListsOffloadedWhileBusy(std::chrono::minutes(2)), ElementsAre(kLong));
}

TEST_F(DeviceRouting, ASlowDeviceGetsNothing) {
  Start(kSlowDevice);
  Export();
  ListsOffloadedWhileBusy(std::chrono::seconds(1));
  EXPECT_EQ(fakes_.cuda.launches, 0);
}

TEST_F(DeviceRouting, AStreamWidensOnlyWithinTheReplyMemory) {
  settings_.max_reply_bytes = 4 << 20;
  settings_.reply_memory = 16 << 20;
  Start(kPcie4Card);
  EXPECT_EQ(Export(v1::BACKEND_CUDA)[kLongest], 4'500'000);
  const size_t max_bytes = fakes_.cuda.max_tiles * kDeviceTileDocIds * sizeof(DocId);
  EXPECT_GT(max_bytes, 2 * settings_.chunk_bytes);
  EXPECT_LT(max_bytes, settings_.reply_memory / 4);
}

// With one worker, which must not be the one that waits.
TEST_F(DeviceRouting, OtherCallsGoOnAndACancelledCallKeepsItsBufferWhileTheDeviceHasIt) {
  std::latch entered(1), release(1);
  fakes_.cuda.on_launch = [&](const Launch&) {
    if (fakes_.cuda.launches == 1) {
      entered.count_down();
      release.wait();
    }
    return absl::OkStatus();
  };
  Start(kPcie4Card);
  const Backend& device = *backends_->devices()[0].backend;
  const auto hasty =
      client::Client::Create({.address = server_->address(), .timeout = std::chrono::seconds(2)});
  EXPECT_FALSE(hasty->Decode({.list_ids = {kLong}, .backend = v1::BACKEND_CUDA}).ok());
  entered.wait();
  EXPECT_TRUE(client_->Decode({.list_ids = {kLong}, .backend = v1::BACKEND_CPU}).ok());
  EXPECT_EQ(Export(v1::BACKEND_CUDA)[kLong], 600'000);
  EXPECT_LE(device.free_pinned_bytes(), backend_settings_.pinned_memory - 600'000 * sizeof(DocId));
  release.count_down();
  while (device.free_pinned_bytes() < backend_settings_.pinned_memory) std::this_thread::yield();
}

}  // namespace
}  // namespace postingd::testing
