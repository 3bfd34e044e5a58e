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

// The lists of some lengths.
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

// In place of a codec's name: the row that times the frequencies of the same lists.
inline constexpr char kFrequenciesRow[] = "frequencies";

struct BenchRow {
  std::string codec;
  std::string setting;  // Such as "c=2", where the codec has a parameter.
  std::string_view band;
  double docids_per_second;
  double bits_per_docid;
  std::optional<double> encoded_per_second;  // Empty for the yardsticks.
  size_t diverted_lists = 0;  // That the codec cannot hold, and the default one stands in for.
  // Whether no other codec in the band is at least as good on size and speed, and better on one.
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
  // Told the share of the work that is done, and the docIDs decoded so far.
  std::function<void(double, uint64_t)> on_progress;
};

// A row for each yardstick and codec in each band that has lists, and one for any frequencies.
// Fails if any output differs from the input.
absl::StatusOr<std::vector<BenchRow>> RunBench(ListSource& source, const ListDecoder& decoder,
                                               const BenchSettings& settings);

}  // namespace postingd
