// Both ends of the socket that hands out indexes, and what each must refuse.
#include "server/rpc/methods/local_readers.h"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/mman.h>

#include <future>

#include "tests/support/scratch_dir.h"
#include "tests/support/test_index.h"

namespace postingd::testing {
namespace {

using ::testing::HasSubstr;

std::string TextOf(const Nonce& nonce) { return {nonce.begin(), nonce.end()}; }

class LocalReadersTest : public ::testing::Test {
 protected:
  LocalReadersTest() {
    const std::vector<SampleList> lists = {{"motto", {2, 3, 4}}};
    WriteIndex(folder_.Path("a.pdx"), lists);
    index_ = Index::Load(folder_.Path("a.pdx"), BestDecoder(), MemoryKind::kSealed).value();
    Start({});
  }

  void Start(LocalReaders::Limits limits) { ASSERT_TRUE(readers_.emplace(limits).Listen().ok()); }

  Ticket TicketOf(const LocalReaders::Secrets& secrets) const {
    return {TextOf(secrets.socket_id), TextOf(secrets.ticket), TextOf(secrets.proof), "a",
            index_->version()};
  }

  Ticket NewTicket() { return TicketOf(readers_->Issue(index_, readers_->epoch()).value()); }

  static auto Redeem(const Ticket& ticket) { return Lease::Redeem(ticket, BestDecoder(), {}); }

  // What a client says to a socket that knows the proof, and hands out `memory`.
  std::string VerdictOn(const Descriptor& memory) {
    LocalReaders::Secrets secrets = readers_->Issue(index_, readers_->epoch()).value();
    secrets.socket_id[0] ^= 1;
    const LocalSocketAddress address(secrets.socket_id);
    const Descriptor listener(socket(AF_UNIX, kLocalSocketType, 0));
    EXPECT_EQ(bind(listener.get(), address.get(), address.size), 0);
    EXPECT_EQ(listen(listener.get(), 1), 0);
    auto lease = std::async(std::launch::async, Redeem, TicketOf(secrets));
    const Descriptor client(accept(listener.get(), nullptr, nullptr));
    EXPECT_TRUE(SendProof(client, secrets.proof, memory));
    return lease.get().status().ToString();
  }

  static Descriptor MemoryWith(const std::string& bytes, int seals) {
    Descriptor memory(memfd_create("test", MFD_ALLOW_SEALING));
    EXPECT_EQ(write(memory.get(), bytes.data(), bytes.size()), std::ssize(bytes));
    EXPECT_EQ(fcntl(memory.get(), F_ADD_SEALS, seals), 0);
    return memory;
  }

  ScratchDir folder_;
  std::shared_ptr<const Index> index_;
  std::optional<LocalReaders> readers_;
};

TEST_F(LocalReadersTest, ATicketWorksOnce) {
  const Ticket ticket = NewTicket();
  const auto lease = Redeem(ticket).value();
  EXPECT_THAT(DecodeWhole(lease->index()->list(0), BestDecoder()), ::testing::ElementsAre(2, 3, 4));
  EXPECT_FALSE(lease->ended());
  EXPECT_TRUE(absl::IsAborted(Redeem(ticket).status()));
}

TEST_F(LocalReadersTest, AWrongOrLateTicketGetsNothing) {
  Ticket ticket = NewTicket();
  ticket.secret[15] ^= 1;
  EXPECT_TRUE(absl::IsAborted(Redeem(ticket).status()));
  Start({.ticket_life = {}});
  EXPECT_TRUE(absl::IsAborted(Redeem(NewTicket()).status()));
}

TEST_F(LocalReadersTest, RevokingEndsLeasesAndVoidsTicketsAtOnce) {
  const auto lease = Redeem(NewTicket()).value();
  const Ticket unused = NewTicket();
  const uint64_t epoch = readers_->epoch();
  EXPECT_EQ(readers_->count(), 1U);
  readers_->RevokeAll();
  EXPECT_TRUE(lease->ended());
  EXPECT_EQ(readers_->count(), 0U);
  EXPECT_TRUE(absl::IsAborted(Redeem(unused).status()));
  EXPECT_TRUE(absl::IsAborted(readers_->Issue(index_, epoch).status()));
  EXPECT_EQ(lease->index()->term(0), "motto");
}

TEST_F(LocalReadersTest, ReadersAreLimitedAndSilentConnectionsKeepNoOneOut) {
  Start({.readers = 1});
  const Ticket ticket = NewTicket();
  const LocalSocketAddress address(Load<Nonce>(ticket.socket_id.data()));
  std::array<Descriptor, 100> silent;
  for (Descriptor& each : silent) {
    each = Descriptor(socket(AF_UNIX, kLocalSocketType, 0));
    ASSERT_EQ(connect(each.get(), address.get(), address.size), 0);
  }
  const auto lease = Redeem(ticket).value();
  char byte = 0;
  EXPECT_EQ(read(silent[0].get(), &byte, 1), 0);
  EXPECT_TRUE(absl::IsResourceExhausted(readers_->Issue(index_, readers_->epoch()).status()));
}

TEST_F(LocalReadersTest, NoHolderCanChangeTheMemory) {
  const int memory = index_->sealed_memory()->get();
  EXPECT_EQ(pwrite(memory, "x", 1, 0), -1);
  EXPECT_EQ(ftruncate(memory, 0), -1);
  EXPECT_EQ(mmap(nullptr, 1, PROT_WRITE, MAP_SHARED, memory, 0), MAP_FAILED);
}

TEST_F(LocalReadersTest, AClientChecksTheTicketAndTheProof) {
  const auto verdict = [&](std::string Ticket::* field, const std::string& value) {
    Ticket ticket = NewTicket();
    ticket.*field = value;
    return Redeem(ticket).status().ToString();
  };
  EXPECT_THAT(verdict(&Ticket::proof, std::string(16, 'x')), HasSubstr("could not prove"));
  EXPECT_THAT(verdict(&Ticket::socket_id, "/run/another.socket"), HasSubstr("malformed"));
  EXPECT_THAT(verdict(&Ticket::socket_id, "/run/some.socket"), HasSubstr("another machine"));
  EXPECT_THAT(verdict(&Ticket::index_version, "0"), HasSubstr("another index"));
}

TEST_F(LocalReadersTest, AClientChecksTheSealsAndEveryTile) {
  constexpr int kAll = F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE | F_SEAL_SEAL;
  std::string file = folder_.Read("a.pdx");
  EXPECT_EQ(VerdictOn(MemoryWith(file, kAll)), "OK");
  for (const int lacking : {F_SEAL_SHRINK, F_SEAL_GROW, F_SEAL_WRITE, F_SEAL_SEAL}) {
    EXPECT_THAT(VerdictOn(MemoryWith(file, kAll & ~lacking)), HasSubstr("not sealed"));
  }
  EXPECT_THAT(VerdictOn(Descriptor(open(folder_.Path("a.pdx").c_str(), O_RDONLY))),
              HasSubstr("not sealed"));
  EXPECT_THAT(VerdictOn(MemoryWith(file.substr(0, 9), kAll)), HasSubstr("truncated"));
  file[sizeof(pdx::Header)] = '\xFF';
  EXPECT_THAT(VerdictOn(MemoryWith(file, kAll)), HasSubstr("checksum"));
  Reseal(file);
  EXPECT_THAT(VerdictOn(MemoryWith(file, kAll)), HasSubstr("tile 0"));
}

}  // namespace
}  // namespace postingd::testing
