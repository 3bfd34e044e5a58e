#include <sys/prctl.h>

#include <atomic>
#include <chrono>
#include <thread>

#include "client/ctl/commands.h"
#include "client/ctl/latencies.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

constexpr unsigned kCallersAtFixedRate = 64;

// What some callers saw. Times are in microseconds.
struct Tally {
  void Merge(const Tally& other) {
    waits.insert(waits.end(), other.waits.begin(), other.waits.end());
    services.insert(services.end(), other.services.begin(), other.services.end());
    doc_ids += other.doc_ids;
    missing += other.missing;
    errors += other.errors;
    plain += other.plain;
    packed += other.packed;
    local += other.local;
    first_error.Update(other.first_error);
  }

  void Count(const Deliveries& used) {
    plain += used.plain ? 1 : 0;
    packed += used.packed ? 1 : 0;
    local += used.local ? 1 : 0;
  }

  std::vector<double> waits;     // From when each call was due.
  std::vector<double> services;  // From when it was sent.
  uint64_t doc_ids = 0, missing = 0, errors = 0;
  uint64_t plain = 0, packed = 0, local = 0;  // The calls that used each delivery.
  absl::Status first_error;
};

// Makes the call for one of a file's queries, and counts its results.
using QueryCall = std::function<absl::Status(size_t query, Tally& tally)>;

absl::Status CallDecode(const Client& client, const Query& query, Tally& tally) {
  const auto count_missing = [&](std::span<const Piece> pieces) {
    tally.missing += std::ranges::count(pieces, true, &Piece::missing);
    return absl::OkStatus();
  };
  POSTINGD_ASSIGN_OR_RETURN(const CallSummary summary, client.Stream(query, count_missing));
  tally.Count(summary.deliveries);
  tally.doc_ids += summary.doc_ids;
  return absl::OkStatus();
}

absl::Status CallIntersect(const Client& client, const Query& query, Tally& tally) {
  POSTINGD_ASSIGN_OR_RETURN(const Intersection shared, client.Intersect(query));
  tally.Count(shared.deliveries);
  tally.doc_ids += shared.count;
  tally.missing += shared.missing.size();
  return absl::OkStatus();
}

// Each of these two connects, and finds a wrong address, index or flag, before the clock starts.

absl::StatusOr<QueryCall> PrepareListCalls(const Client& client,
                                           const std::vector<NamedQuery>& named, const Query& model,
                                           bool intersect) {
  POSTINGD_RETURN_IF_ERROR(client.Decode(model).status());
  std::vector<Query> queries(named.size(), model);
  for (size_t i = 0; i < queries.size(); ++i) queries[i].terms = named[i].terms;
  return [&client, intersect, queries = std::move(queries)](size_t query, Tally& tally) {
    return (intersect ? CallIntersect : CallDecode)(client, queries[query], tally);
  };
}

absl::StatusOr<QueryCall> PrepareSearches(const Client& client,
                                          const std::vector<NamedQuery>& named,
                                          const SearchFlags& search, const std::string& path) {
  POSTINGD_RETURN_IF_ERROR(client.Search(search.query, search.options).status());
  POSTINGD_ASSIGN_OR_RETURN(auto queries, AsSearches(named, search.query, path));
  return [&, queries = std::move(queries)](size_t query, Tally& tally) -> absl::Status {
    POSTINGD_ASSIGN_OR_RETURN(const Ranking ranking, client.Search(queries[query], search.options));
    tally.Count(ranking.deliveries);
    tally.doc_ids += ranking.hits.size();
    tally.missing += ranking.missing.size();
    return absl::OkStatus();
  };
}

class Replay {
 public:
  using Clock = std::chrono::steady_clock;

  Replay(size_t queries, const QueryCall& call, const LoadFlags& flags)
      : queries_(queries), call_(call), flags_(flags) {}

  // Makes calls until the run is over. Many threads run this at once.
  void Run(Tally& tally) {
    prctl(PR_SET_TIMERSLACK, 1);  // Oversleeping would count against the server.
    while (true) {
      const uint64_t ticket = next_ticket_++;
      const double due = flags_.rate > 0 ? static_cast<double>(ticket) / flags_.rate : Elapsed();
      if (flags_.seconds > 0 ? due >= flags_.seconds : ticket >= queries_) return;
      std::this_thread::sleep_for(std::chrono::duration<double>(due - Elapsed()));
      const double sent = Elapsed();
      if (const absl::Status status = call_(ticket % queries_, tally); !status.ok()) {
        ++tally.errors;
        tally.first_error.Update(status);
        continue;
      }
      const double answered = Elapsed();
      tally.waits.push_back((answered - due) * 1e6);
      tally.services.push_back((answered - sent) * 1e6);
    }
  }

  double Elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  const size_t queries_;
  const QueryCall& call_;
  const LoadFlags& flags_;
  const Clock::time_point start_ = Clock::now();
  std::atomic<uint64_t> next_ticket_ = 0;
};

void PrintTally(const Tally& tally, double seconds, unsigned callers, const Options& options,
                const LoadFlags& flags) {
  const Latencies service(tally.services);
  const Latencies latency = flags.rate > 0 ? Latencies(tally.waits) : service.WithOmittedCalls();
  const size_t calls = tally.services.size();
  const double call_rate = static_cast<double>(calls) / seconds;
  const double doc_id_rate = static_cast<double>(tally.doc_ids) / seconds;
  const auto show = [&](const Latencies& times) {
    return fmt::format(
        fmt::runtime(flags.json
                         ? R"({{"p50": {:.1f}, "p99": {:.1f}, "p99.9": {:.1f}, "max": {:.1f}}})"
                         : "p50 {:.0f} us, p99 {:.0f} us, p99.9 {:.0f} us, max {:.0f} us"),
        times.Percentile(0.5), times.Percentile(0.99), times.Percentile(0.999),
        times.Percentile(1));
  };
  if (flags.json) {
    fmt::print(
        R"({{"calls": {}, "errors": {}, "missing_terms": {}, "docids": {}, "seconds": {:.3f}, )"
        R"("concurrency": {}, "rate": {}, "calls_per_second": {:.1f}, "docids_per_second": {:.0f}, )"
        R"("latency_us": {}, "service_time_us": {}, )"
        R"("deliveries": {{"plain": {}, "packed": {}, "local": {}}}}})"
        "\n",
        calls, tally.errors, tally.missing, tally.doc_ids, seconds, callers, flags.rate, call_rate,
        doc_id_rate, show(latency), show(service), tally.plain, tally.packed, tally.local);
    return;
  }
  fmt::print("{} calls in {:.2f} s, at most {} at once; {} errors, {} missing terms\n", calls,
             seconds, callers, tally.errors, tally.missing);
  fmt::print(
      "rate          {:.0f} calls/s, {:.1f} M docIDs/s\nlatency       {}\nservice time  {}\n",
      call_rate, doc_id_rate / 1e6, show(latency), show(service));
  if (options.delivery == Delivery::kAuto) {
    fmt::print("delivery      {} calls local, {} packed, {} plain\n", tally.local, tally.packed,
               tally.plain);
  }
}

}  // namespace

absl::Status RunLoad(const Client& client, const Options& options, const Query& query,
                     const SearchFlags& search, const LoadFlags& flags) {
  POSTINGD_ASSIGN_OR_RETURN(
      const QueryFile file,
      ReadQueries(flags.file, flags.search ? QueryUse::kSearchLoad : QueryUse::kListCalls, client));
  if (flags.search) POSTINGD_RETURN_IF_ERROR(NoteIfBm25RanksVectors(file, search.options, client));
  const std::vector<NamedQuery>& queries = file.queries;
  POSTINGD_ASSIGN_OR_RETURN(const QueryCall call,
                            flags.search
                                ? PrepareSearches(client, queries, search, flags.file.path)
                                : PrepareListCalls(client, queries, query, flags.intersect));

  const unsigned callers = flags.concurrency > 0 ? flags.concurrency
                           : flags.rate > 0      ? kCallersAtFixedRate
                                                 : 1;
  std::vector<Tally> tallies(callers);
  Replay replay(queries.size(), call, flags);
  {
    std::vector<std::jthread> threads;
    threads.reserve(callers);
    for (Tally& tally : tallies) threads.emplace_back([&] { replay.Run(tally); });
  }
  const double seconds = replay.Elapsed();
  Tally total;
  for (const Tally& tally : tallies) total.Merge(tally);
  PrintTally(total, seconds, callers, options, flags);
  return WithContext(fmt::format("{} calls failed, one with", total.errors), total.first_error);
}

}  // namespace postingd::client
