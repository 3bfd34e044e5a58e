// Times postingd across a socket, beside standing_server and Redis. delivery.py starts the servers.
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <hiredis/hiredis.h>

#include <cstring>

#include "common/process_tuning.h"
#include "postingd/client.h"
#include "tests/bench/race.h"

namespace postingd::bench {
namespace {

constexpr uint32_t kLongList = 65536;

class StandingClient {
 public:
  explicit StandingClient(const std::string& address) : stub_(Connect(address)) {}

  // Leaves the reply in gRPC's own memory, in pieces, unless `out` is given.
  void Fetch(size_t bytes, void* out) {
    grpc::ClientContext context;
    const grpc::Slice size(&bytes, sizeof bytes);
    const auto call =
        stub_.PrepareUnaryCall(&context, "/postingd.v1.Decoder/Decode", {&size, 1}, &queue_);
    grpc::ByteBuffer reply;
    grpc::Status status;
    call->StartCall();
    call->Finish(&reply, &status, this);
    void* tag = nullptr;
    bool ok = false;
    queue_.Next(&tag, &ok);
    Require(status.ok() && reply.Length() == bytes, status.error_message());
    std::vector<grpc::Slice> parts;
    if (out == nullptr || !reply.Dump(&parts).ok()) return;
    auto* next = static_cast<uint8_t*>(out);
    for (const grpc::Slice& part : parts) next = std::copy(part.begin(), part.end(), next);
  }

 private:
  static std::shared_ptr<grpc::Channel> Connect(const std::string& address) {
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(-1);
    arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
    arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  }

  grpc::GenericStub stub_;
  grpc::CompletionQueue queue_;
};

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
  StandingClient standing;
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
       Race(11,
            {{"postingd", ours(false)},
             {"postingd, packed", ours(true)},
             {"standing buffer, copied to an array",
              each([&](uint32_t, size_t bytes) { servers.standing.Fetch(bytes, buffer.data()); })},
             {"standing buffer, not copied",
              each([&](uint32_t, size_t bytes) { servers.standing.Fetch(bytes, nullptr); })},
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
  for (const Runner& runner :
       Race(20'000, {{"postingd", [&] { Unwrap(servers.ours.DecodeInto(query, buffer)); }},
                     {"empty call", [&] { servers.standing.Fetch(0, nullptr); }}})) {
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
  Require(argc == 4, "usage: delivery_bench POSTINGD_ADDRESS STANDING_ADDRESS REDIS_PORT");
  postingd::TuneProcessForGrpc();
  Servers servers = {Unwrap(postingd::client::Client::Create({.address = argv[1]})),
                     StandingClient(argv[2]), RedisClient(std::stoi(argv[3]))};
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
