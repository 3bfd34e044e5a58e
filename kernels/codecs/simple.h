// The word layouts of the Simple codecs, as {slots, width}. Both the codecs and the tables of their
// tuned decoders are built from these layouts.
#pragma once

#include "kernels/codecs/word_packing.h"

namespace postingd {

inline constexpr WordLayout kSimple9Layouts[] = {
    {{28, 1}}, {{14, 2}}, {{9, 3}}, {{7, 4}}, {{5, 5}}, {{4, 7}}, {{3, 9}}, {{2, 14}}, {{1, 28}},
};
inline constexpr WordScheme kSimple9 = {4, kSimple9Layouts};

// Simple-16 adds layouts of mixed widths, which use the selectors and bits that Simple-9 leaves
// spare.
inline constexpr WordLayout kSimple16Layouts[] = {
    {{28, 1}},
    {{7, 2}, {14, 1}},
    {{7, 1}, {7, 2}, {7, 1}},
    {{14, 1}, {7, 2}},
    {{14, 2}},
    {{1, 4}, {8, 3}},
    {{1, 3}, {4, 4}, {3, 3}},
    {{7, 4}},
    {{4, 5}, {2, 4}},
    {{2, 4}, {4, 5}},
    {{3, 6}, {2, 5}},
    {{2, 5}, {3, 6}},
    {{4, 7}},
    {{1, 10}, {2, 9}},
    {{2, 14}},
    {{1, 28}},
};
inline constexpr WordScheme kSimple16 = {4, kSimple16Layouts};

// Simple-4b uses Simple-9's spare selectors for runs of consecutive docIDs.
inline constexpr WordLayout kSimple4bLayouts[] = {
    {{256, 0}}, {{192, 0}}, {{128, 0}}, {{96, 0}}, {{64, 0}}, {{48, 0}}, {{32, 0}}, {{28, 1}},
    {{14, 2}},  {{9, 3}},   {{7, 4}},   {{5, 5}},  {{4, 7}},  {{3, 9}},  {{2, 14}}, {{1, 28}},
};
inline constexpr WordScheme kSimple4b = {4, kSimple4bLayouts};

inline constexpr WordLayout kSimple8bLayouts[] = {
    {{240, 0}}, {{120, 0}}, {{60, 1}}, {{30, 2}}, {{20, 3}}, {{15, 4}}, {{12, 5}}, {{10, 6}},
    {{8, 7}},   {{7, 8}},   {{6, 10}}, {{5, 12}}, {{4, 15}}, {{3, 20}}, {{2, 30}}, {{1, 60}},
};
inline constexpr WordScheme kSimple8b = {8, kSimple8bLayouts};

}  // namespace postingd
