#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace postingd {

// The scoring functions. Their numbers are used in the API and in the file format.
enum class Scorer : uint8_t { kBm25 = 0, kBm25Pisa = 1, kImpact = 2 };

// The names by which users choose a scorer, indexed by Scorer.
inline constexpr std::array<std::string_view, 3> kScorerNames = {"bm25", "bm25-pisa", "impact"};

inline std::string_view ScorerName(Scorer scorer) {
  return kScorerNames[static_cast<size_t>(scorer)];
}

}  // namespace postingd
