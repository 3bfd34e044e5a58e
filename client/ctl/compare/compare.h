// `postingctl compare` decodes the same lists on every backend, and compares the speeds and the
// answers. The lists are grouped by length into bands.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "postingd/client.h"

namespace postingd::client {

struct CompareFlags {
  uint32_t lists = 16;   // The number of lists to sample from each band.
  uint32_t batch = 1;    // The number of lists in each call.
  double seconds = 0.2;  // How long to time each band on each backend.
  bool sweep = false;    // Whether to time the kernels at each number of threads per block.
  bool json = false;
  bool csv = false;
  std::string html;  // The path of an HTML report to write too, or empty.
};

// The measurements of one backend on one band.
struct CompareRow {
  v1::Backend backend;
  // The reason why the backend cannot decode these lists. If set, the fields below are unset.
  std::string skipped = {};
  // Whether every answer equalled the reference answer, which the CPU gave before timing began.
  bool identical = true;
  uint64_t calls = 0;
  double doc_ids_per_second = 0;
  // Percentiles of the time per call, in microseconds.
  double p50 = 0, p90 = 0, p99 = 0;
  // The mean time per call, in microseconds, split into its three components.
  double kernel = 0, transfer = 0, rpc = 0;
};

// The speed of one device's kernel on one band, with one number of threads per block.
struct SweepRow {
  v1::Backend backend;
  uint32_t block_threads;
  bool identical = true;
  double kernel_doc_ids_per_second = 0;
};

// A sample of the lists whose lengths are within a band.
struct CompareBand {
  std::string name;
  uint32_t shortest;  // The smallest list length that falls in the band.
  std::vector<uint32_t> list_ids = {};
  uint64_t doc_ids = 0;
  std::vector<CompareRow> rows = {};  // The CPU's row is first.
  std::vector<SweepRow> sweep = {};
};

// All the results of one run of `postingctl compare`.
struct Comparison {
  // Returns text that names the backends and bands whose answers were wrong, or "" if none were.
  std::string Differences() const;

  // Returns the list length from which `device` beat the CPU in every band that it decoded, or
  // nullopt if there is no such length.
  std::optional<uint32_t> Crossover(v1::Backend device) const;

  // Returns the backends that were compared with the CPU.
  std::vector<v1::Backend> Devices() const;

  v1::DescribeResponse server;  // `server.indexes()` has only the measured index.
  std::vector<CompareBand> bands;
  uint32_t batch = 1;
  // Whether the server also decoded for other clients, which makes the times approximate.
  bool disturbed = false;
};

// Measures every available backend. `options` must be the options that `client` was created with.
absl::StatusOr<Comparison> Compare(const Client& client, const Options& options,
                                   const CompareFlags& flags);

// Returns the conclusions to draw from `comparison`, one sentence in each string.
std::vector<std::string> Findings(const Comparison& comparison);

std::string ComparisonTable(const Comparison& comparison);
std::string ComparisonJson(const Comparison& comparison);
std::string ComparisonCsv(const Comparison& comparison);
std::string ComparisonHtml(const Comparison& comparison);

// Runs the comparison and prints its results. Then returns an error if any answers differed.
absl::Status RunCompare(const Client& client, const Options& options, const CompareFlags& flags);

}  // namespace postingd::client
