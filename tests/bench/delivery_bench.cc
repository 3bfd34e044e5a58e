// Times the C++ library beside Redis. delivery.py starts the servers.
#include <hiredis/hiredis.h>

#include "postingd/client.h"
#include "tests/bench/race.h"

namespace postingd::bench {
namespace {

constexpr uint32_t kLongList = 65536;

class RedisClient {
 public:
  explicit RedisClient(int port) : context_(redisConnect("127.0.0.1", port), redisFree) {
    Require(context_ && context_->err == 0, "cannot reach Redis");
    context_->reader->maxbuf = 0;  // Keeps its buffer between replies.
  }

  void Set(uint32_t id, std::span<const uint32_t> doc_ids) {
    freeReplyObject(
        redisCommand(context_.get(), "SET %u %b", id, doc_ids.data(), doc_ids.size_bytes()));
  }

  void Get(uint32_t id, size_t bytes) {
    auto* reply = static_cast<redisReply*>(redisCommand(context_.get(), "GET %u", id));
    Require(reply != nullptr && reply->len == bytes, "Redis lost a list");
    freeReplyObject(reply);
  }

 private:
  std::unique_ptr<redisContext, decltype(&redisFree)> context_;
};

struct Servers {
  client::Client ours;
  RedisClient redis;
};

void RaceOnLongLists(Servers& servers, const std::vector<uint32_t>& lengths) {
  std::vector<uint32_t> ids, buffer(std::ranges::max(lengths));
  double doc_ids = 0;
  for (uint32_t id = 0; id < lengths.size(); ++id) {
    if (lengths[id] < kLongList) continue;
    ids.push_back(id);
    doc_ids += lengths[id];
    servers.redis.Set(id, Unwrap(servers.ours.Decode({.list_ids = {id}})).lists[0].doc_ids);
  }
  const auto each = [&](auto fetch) {
    return [&, fetch] {
      for (const uint32_t id : ids) fetch(id, lengths[id] * sizeof(uint32_t));
    };
  };
  const auto ours = [&](bool packed) {
    return each([&, packed](uint32_t id, size_t) {
      Unwrap(servers.ours.DecodeInto({.list_ids = {id}, .packed = packed}, buffer));
    });
  };
  fmt::print("{} lists of {}+, a call each, one at a time; M docIDs/s:\n", ids.size(), kLongList);
  for (const Runner& runner :
       Race(31,
            {{"postingd", ours(false)},
             {"postingd, packed", ours(true)},
             {"Redis", each([&](uint32_t id, size_t bytes) { servers.redis.Get(id, bytes); })}})) {
    fmt::print("  {:<36} {:6.0f}\n", runner.name, doc_ids / runner.median() / 1e6);
  }
}

void RaceOnOneShortList(Servers& servers, const std::vector<uint32_t>& lengths) {
  const auto typical = std::ranges::find_if(lengths, [](uint32_t n) { return n >= 8 && n < 128; });
  Require(typical != lengths.end(), "the index has no short list");
  const client::Query query = {
      .terms = {Unwrap(servers.ours.ListTerms(typical - lengths.begin(), 1)).terms(0)}};
  std::vector<uint32_t> buffer(*typical);
  fmt::print("one list of {} docIDs, by term; median microseconds a call:\n", *typical);
  const uint32_t id = typical - lengths.begin();
  servers.redis.Set(id, Unwrap(servers.ours.Decode(query)).lists[0].doc_ids);
  // In long turns, because a server that is still polling would slow the other.
  const auto median_of_a_turn = [](const std::function<void()>& call) {
    return Race(2000, {{"", call}})[0].median();
  };
  std::vector<Runner> runners = {
      {"postingd", [&] { Unwrap(servers.ours.DecodeInto(query, buffer)); }},
      {"Redis", [&] { servers.redis.Get(id, buffer.size() * sizeof(uint32_t)); }}};
  for (int turn = 0; turn < 15; ++turn) {
    for (Runner& runner : runners) runner.seconds.push_back(median_of_a_turn(runner.run));
  }
  for (Runner& runner : runners) {
    std::ranges::sort(runner.seconds);
    fmt::print("  {:<36} {:6.1f}\n", runner.name, runner.median() * 1e6);
  }
}

void RaceOnEverything(const client::Client& ours) {
  std::array<client::CallSummary, 2> summaries;
  const auto stream = [&](bool packed) {
    return [&, packed] {
      summaries[packed] = Unwrap(ours.Stream({.span = client::kAllLists, .packed = packed},
                                             [](auto) { return absl::OkStatus(); }));
    };
  };
  const auto runners = Race(11, {{"plain", stream(false)}, {"packed", stream(true)}});
  fmt::print("every list, in one stream; M docIDs/s and MB sent:\n");
  for (size_t i = 0; i < runners.size(); ++i) {
    fmt::print("  {:<36} {:6.0f} {:7.1f}\n", runners[i].name,
               summaries[i].doc_ids / runners[i].median() / 1e6, summaries[i].reply_bytes / 1e6);
  }
}

}  // namespace
}  // namespace postingd::bench

// NOLINTNEXTLINE(bugprone-exception-escape)
int main(int argc, char** argv) {
  using namespace postingd::bench;
  Require(argc == 3, "usage: delivery_bench POSTINGD_ADDRESS REDIS_PORT");
  Servers servers = {Unwrap(postingd::client::Client::Create({.address = argv[1]})),
                     RedisClient(std::stoi(argv[2]))};
  std::vector<uint32_t> lengths;
  do {
    const auto page = Unwrap(servers.ours.ListTerms(lengths.size(), UINT32_MAX));
    lengths.insert(lengths.end(), page.lengths().begin(), page.lengths().end());
    if (page.next_list_id() == 0) break;
  } while (true);
  RaceOnLongLists(servers, lengths);
  RaceOnOneShortList(servers, lengths);
  RaceOnEverything(servers.ours);
}
