// Times the decoders alone, by the method that docs/performance.md gives.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "index/write/list_source.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd {

// A range of list lengths, inclusive at both ends. The lists in a band are timed together.
struct Band {
  std::string_view name;
  uint64_t shortest, longest;
};

inline constexpr std::array<Band, 6> kBands = {{{"1-127", 1, 127},
                                                {"128-4095", 128, 4095},
                                                {"4096-65535", 4096, 65535},
                                                {"65536+", 65536, UINT32_MAX},
                                                {"128+", 128, UINT32_MAX},
                                                {"all", 1, UINT32_MAX}}};

// The value of BenchRow::codec in the row that times the frequencies of a band's lists.
inline constexpr char kFrequenciesRow[] = "frequencies";

// The measurements of one codec on one band.
struct BenchRow {
  std::string codec;
  std::string setting;  // The codec's parameter, such as "c=2". Empty if it has none.
  std::string_view band;
  double docids_per_second;
  double bits_per_docid;
  std::optional<double> encoded_per_second;  // Empty for the memcpy and memset baselines.
  // The number of lists stored in the default codec because this codec cannot hold them.
  size_t diverted_lists = 0;
  // True if no other codec in the band is at least as good on both size and speed, and better on
  // one of them.
  bool unbeaten = false;
};

struct BenchSettings {
  struct Entry {
    const Codec* codec;
    double parameter;
  };

  std::vector<Entry> codecs;
  bool with_zlib = false;
  std::vector<Band> bands;
  unsigned rounds = 5;
  // Called with the fraction of the work that is done, and the number of docIDs decoded so far.
  std::function<void(double, uint64_t)> on_progress;
};

// Runs the benchmark. For each band that has lists, returns a row for each baseline, a row for each
// codec, and a row for the frequencies if `source` has them. Fails if any decoded list differs from
// the input.
absl::StatusOr<std::vector<BenchRow>> RunBench(ListSource& source, const ListDecoder& decoder,
                                               const BenchSettings& settings);

}  // namespace postingd
