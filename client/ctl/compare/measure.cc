// Makes the calls of a comparison. Kernel and transfer times come from the server's counters.
#include <algorithm>
#include <chrono>
#include <numeric>
#include <random>

#include "client/ctl/compare/compare.h"
#include "client/ctl/latencies.h"
#include "client/lib/remote/connection.h"
#include "common/status.h"

namespace postingd::client {
namespace {

constexpr std::array<uint32_t, 8> kBandStarts = {1, 128, 1024, 4096, 16384, 65536, 262144, 1048576};

// Below this a launch takes the same time with any number of threads.
constexpr uint32_t kMinSweptLength = 4096;

using Stopwatch = std::chrono::steady_clock;

double SecondsSince(Stopwatch::time_point start) {
  return std::chrono::duration<double>(Stopwatch::now() - start).count();
}

// The same index gives the same sample. Bands without a list are left out.
absl::StatusOr<std::vector<CompareBand>> SampleBands(const Client& client,
                                                     const v1::IndexInfo& index, uint32_t lists) {
  struct Pick {
    uint32_t id, length;
  };
  std::array<std::vector<Pick>, kBandStarts.size()> picks;
  std::array<uint64_t, kBandStarts.size()> seen = {};
  std::mt19937_64 random;
  constexpr uint32_t kPage = 1 << 18;
  for (uint64_t first = 0; first < index.lists(); first += kPage) {
    POSTINGD_ASSIGN_OR_RETURN(const v1::GetLengthsResponse page,
                              client.GetLengths({.span = {static_cast<uint32_t>(first), kPage},
                                                 .index_version = index.version()}));
    auto id = static_cast<uint32_t>(first);
    for (const uint32_t length : page.lengths()) {
      const Pick pick = {id++, length};
      if (length == 0) continue;
      const size_t band = std::ranges::upper_bound(kBandStarts, length) - kBandStarts.begin() - 1;
      const uint64_t place = random() % ++seen[band];
      if (picks[band].size() < lists) {
        picks[band].push_back(pick);
      } else if (place < lists) {
        picks[band][place] = pick;
      }
    }
  }
  std::vector<CompareBand> bands;
  for (size_t i = 0; i < picks.size(); ++i) {
    if (picks[i].empty()) continue;
    const std::string end = i + 1 < picks.size() ? fmt::format("-{}", kBandStarts[i + 1] - 1) : "+";
    bands.push_back({std::to_string(kBandStarts[i]) + end, kBandStarts[i]});
    for (const Pick& pick : picks[i]) {
      bands.back().list_ids.push_back(pick.id);
      bands.back().doc_ids += pick.length;
    }
  }
  return bands;
}

// Times one band on one backend after another.
class BandTimer {
 public:
  BandTimer(const Client& client, const CompareFlags& flags, Comparison& comparison)
      : client_(client), flags_(flags), comparison_(comparison) {}

  // Fetches the answers that all others must equal.
  absl::Status Prepare(std::span<const uint32_t> list_ids) {
    for (size_t i = 0; i < list_ids.size(); i += flags_.batch) {
      const std::span ids =
          list_ids.subspan(i, std::min<size_t>(flags_.batch, list_ids.size() - i));
      Call& call = calls_.emplace_back();
      call.query = {.list_ids = {ids.begin(), ids.end()},
                    .backend = v1::BACKEND_CPU,
                    .index_version = comparison_.server.indexes(0).version()};
      POSTINGD_ASSIGN_OR_RETURN(const Lists answer, client_.Decode(call.query));
      for (const List& list : answer.lists) {
        call.answer.insert(call.answer.end(), list.doc_ids.begin(), list.doc_ids.end());
      }
      buffer_.resize(std::max(buffer_.size(), call.answer.size()));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<CompareRow> Time(v1::Backend backend) {
    CompareRow row = {backend};
    std::vector<double> times;
    const auto round = [&]() -> absl::StatusOr<uint64_t> {
      uint64_t doc_ids = 0;
      for (Call& call : calls_) {
        call.query.backend = backend;
        const auto start = Stopwatch::now();
        POSTINGD_ASSIGN_OR_RETURN(const Lists got, client_.DecodeInto(call.query, buffer_));
        times.push_back(SecondsSince(start) * 1e6);
        row.identical &= got.summary.doc_ids == call.answer.size() &&
                         std::equal(call.answer.begin(), call.answer.end(), buffer_.begin());
        doc_ids += call.answer.size();
      }
      return doc_ids;
    };
    // This round also starts the device. One that works may still lack these lists or their codec.
    if (absl::Status warm = round().status(); !warm.ok()) {
      POSTINGD_ASSIGN_OR_RETURN(const v1::BackendInfo now, Counters(backend));
      if (!absl::IsFailedPrecondition(warm) || !now.available()) return warm;
      return CompareRow{backend, MessageOf(warm)};
    }
    times.clear();
    POSTINGD_ASSIGN_OR_RETURN(const Spent spent, Repeat(backend, round));
    const double total = std::reduce(times.begin(), times.end());
    const auto calls = static_cast<double>(times.size());
    const Latencies latencies(times);
    row.calls = times.size();
    row.doc_ids_per_second = spent.doc_ids / total * 1e6;
    row.p50 = latencies.Percentile(0.5);
    row.p90 = latencies.Percentile(0.9);
    row.p99 = latencies.Percentile(0.99);
    row.kernel = spent.kernel_seconds * 1e6 / calls;
    row.transfer = spent.transfer_seconds * 1e6 / calls;
    row.rpc = std::max(0.0, total / calls - row.kernel - row.transfer);
    return row;
  }

  // A Query cannot choose the threads, so these are plain unary calls. They ask for as much of each
  // answer as one reply holds.
  absl::StatusOr<SweepRow> Sweep(Connection& connection, v1::Backend backend, uint32_t threads) {
    SweepRow row = {backend, threads};
    const auto round = [&]() -> absl::StatusOr<uint64_t> {
      uint64_t doc_ids = 0;
      for (const Call& call : calls_) {
        v1::DecodeRequest request;
        request.set_index(connection.options().index);
        request.set_index_version(call.query.index_version);
        request.mutable_list_ids()->Add(call.query.list_ids.begin(), call.query.list_ids.end());
        request.set_backend(backend);
        request.set_block_threads(threads);
        request.mutable_batch();
        const std::vector<uint32_t> expected = FitOneReply(call, request);
        v1::DecodeResponse response;
        POSTINGD_RETURN_IF_ERROR(connection.Call("Decode", request, response));
        row.identical &= std::ranges::equal(response.doc_ids(), expected);
        doc_ids += expected.size();
      }
      return doc_ids;
    };
    POSTINGD_RETURN_IF_ERROR(round().status());
    POSTINGD_ASSIGN_OR_RETURN(const Spent spent, Repeat(backend, round));
    if (spent.kernel_seconds > 0)
      row.kernel_doc_ids_per_second = spent.doc_ids / spent.kernel_seconds;
    return row;
  }

 private:
  struct Call {
    Query query;
    std::vector<uint32_t> answer;
  };

  struct Spent {
    double doc_ids, kernel_seconds, transfer_seconds;
  };

  // Narrows the request's range if it must, and returns the answer to what is left.
  std::vector<uint32_t> FitOneReply(const Call& call, v1::DecodeRequest& request) const {
    const uint64_t most = comparison_.server.limits().max_reply_bytes() / sizeof(uint32_t) / 2;
    std::vector<uint32_t> answer = call.answer;
    if (answer.size() <= most) return answer;
    std::vector<uint32_t> sorted = answer;
    std::ranges::nth_element(sorted, sorted.begin() + static_cast<ptrdiff_t>(most));
    request.mutable_range()->set_last(sorted[most]);
    std::erase_if(answer, [&](uint32_t doc_id) { return doc_id > sorted[most]; });
    return answer;
  }

  absl::StatusOr<v1::BackendInfo> Counters(v1::Backend backend) const {
    POSTINGD_ASSIGN_OR_RETURN(const v1::DescribeResponse server, client_.Describe());
    const auto info = std::ranges::find(server.backends(), backend, &v1::BackendInfo::backend);
    if (info == server.backends().end() || server.indexes().empty() ||
        server.indexes(0).version() != comparison_.server.indexes(0).version()) {
      return absl::AbortedError("the server changed during the comparison; run it again");
    }
    return *info;
  }

  // Runs whole rounds, each of which returns its number of docIDs, until the time is up.
  absl::StatusOr<Spent> Repeat(v1::Backend backend,
                               const std::function<absl::StatusOr<uint64_t>()>& round) {
    POSTINGD_ASSIGN_OR_RETURN(const v1::BackendInfo before, Counters(backend));
    uint64_t ours = 0;
    const auto start = Stopwatch::now();
    do {
      POSTINGD_ASSIGN_OR_RETURN(const uint64_t doc_ids, round());
      ours += doc_ids;
    } while (SecondsSince(start) < flags_.seconds);
    POSTINGD_ASSIGN_OR_RETURN(const v1::BackendInfo after, Counters(backend));
    const uint64_t all = std::max(after.doc_ids() - before.doc_ids(), ours);
    comparison_.disturbed |= all != ours;
    const auto our_seconds = [&](uint64_t nanoseconds) {
      return 1e-9 * static_cast<double>(nanoseconds) * static_cast<double>(ours) /
             static_cast<double>(all);
    };
    return Spent{static_cast<double>(ours),
                 our_seconds(after.kernel_nanoseconds() - before.kernel_nanoseconds()),
                 our_seconds(after.transfer_nanoseconds() - before.transfer_nanoseconds())};
  }

  const Client& client_;
  const CompareFlags& flags_;
  Comparison& comparison_;
  std::vector<Call> calls_;
  std::vector<uint32_t> buffer_;
};

}  // namespace

absl::StatusOr<Comparison> Compare(const Client& client, const Options& options,
                                   const CompareFlags& flags) {
  const std::string& address = options.shards.empty() ? options.address : options.shards.front();
  if (IsFile(address)) {
    return InvalidArgument(
        "compare measures a daemon's backends; serve the file, or use 'postingd bench'");
  }
  if (options.shards.size() > 1 || address.find(',') != std::string::npos) {
    return InvalidArgument("compare measures one server; give --server one address");
  }
  POSTINGD_ASSIGN_OR_RETURN(const auto connection, Connection::Open(options, address));
  Comparison comparison = {.batch = flags.batch};
  POSTINGD_ASSIGN_OR_RETURN(comparison.server, client.Describe());
  if (comparison.server.indexes_size() != 1) {
    return InvalidArgument("this server has several indexes; name one with --index");
  }
  POSTINGD_ASSIGN_OR_RETURN(comparison.bands,
                            SampleBands(client, comparison.server.indexes(0), flags.lists));
  if (comparison.bands.empty()) return InvalidArgument("the index has no docIDs to decode");
  for (CompareBand& band : comparison.bands) {
    BandTimer timer(client, flags, comparison);
    POSTINGD_RETURN_IF_ERROR(timer.Prepare(band.list_ids));
    const bool sweep =
        flags.sweep && (band.shortest >= kMinSweptLength || &band == &comparison.bands.back());
    for (const v1::BackendInfo& info : comparison.server.backends()) {
      if (!info.available()) continue;
      POSTINGD_ASSIGN_OR_RETURN(const CompareRow row, timer.Time(info.backend()));
      band.rows.push_back(row);
      if (!sweep || !row.skipped.empty()) continue;
      for (const uint32_t threads : info.block_threads_choices()) {
        POSTINGD_ASSIGN_OR_RETURN(const SweepRow swept,
                                  timer.Sweep(*connection, info.backend(), threads));
        band.sweep.push_back(swept);
      }
    }
  }
  return comparison;
}

}  // namespace postingd::client
