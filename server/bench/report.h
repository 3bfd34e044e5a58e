// Formats a benchmark's rows as a table, as JSON or as a plot.
#pragma once

#include <span>
#include <string>

#include "server/bench/decode_bench.h"

namespace postingd {

// Returns the name of the row's codec. Appends the row's setting if `rows` has that codec with
// another setting too.
std::string BenchLabel(const BenchRow& row, std::span<const BenchRow> rows);

std::string BenchTable(std::span<const BenchRow> rows, std::string_view isa);
std::string BenchJson(std::span<const BenchRow> rows, std::string_view isa);

// Returns an SVG plot of size against speed for the rows of `band`. The band must have a row for at
// least one codec.
std::string BenchPlot(std::span<const BenchRow> rows, std::string_view band, std::string_view isa);

}  // namespace postingd
