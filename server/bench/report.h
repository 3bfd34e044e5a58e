// A benchmark's rows, for people and for programs.
#pragma once

#include <span>
#include <string>

#include "server/bench/decode_bench.h"

namespace postingd {

// A row's codec, with its setting where that tells it from others of `rows`.
std::string BenchLabel(const BenchRow& row, std::span<const BenchRow> rows);

std::string BenchTable(std::span<const BenchRow> rows, std::string_view isa);
std::string BenchJson(std::span<const BenchRow> rows, std::string_view isa);

// An SVG plot of size against speed, for the rows of one band, which must have a codec.
std::string BenchPlot(std::span<const BenchRow> rows, std::string_view band, std::string_view isa);

}  // namespace postingd
