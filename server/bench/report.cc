#include "server/bench/report.h"

#include <fmt/core.h>

#include <algorithm>

#include "kernels/codecs/registry.h"

namespace postingd {

std::string BenchLabel(const BenchRow& row, std::span<const BenchRow> rows) {
  const bool swept = std::ranges::any_of(rows, [&](const BenchRow& other) {
    return other.codec == row.codec && other.setting != row.setting;
  });
  return swept ? row.codec + " " + row.setting : row.codec;
}

std::string BenchTable(std::span<const BenchRow> rows, std::string_view isa) {
  std::string table = fmt::format("instruction set: {}\n", isa);
  double memcpy_speed = 0;
  for (const BenchRow& row : rows) {
    if (row.codec == "memcpy") {  // It starts each band.
      memcpy_speed = row.docids_per_second;
      table +=
          fmt::format("\n{:<20} {:>10} {:>10} {:>9} {:>10}\n", fmt::format("lists of {}", row.band),
                      "bits/docID", "decode M/s", "x memcpy", "encode M/s");
    }
    table += fmt::format("{} {:<18} {:>10.2f} {:>10.0f} {:>9.2f}", row.unbeaten ? '*' : ' ',
                         BenchLabel(row, rows), row.bits_per_docid, row.docids_per_second / 1e6,
                         row.docids_per_second / memcpy_speed);
    if (row.encoded_per_second) table += fmt::format(" {:>10.1f}", *row.encoded_per_second / 1e6);
    if (row.diverted_lists != 0) {
      table += fmt::format("  (lists in {} instead: {})", DefaultCodec().name, row.diverted_lists);
    }
    table += '\n';
  }
  return table + "\n* no other codec beats it on both size and decoding speed\n";
}

std::string BenchJson(std::span<const BenchRow> rows, std::string_view isa) {
  std::string codecs, frequencies;
  for (const BenchRow& row : rows) {
    std::string& json = row.codec == kFrequenciesRow ? frequencies : codecs;
    json += fmt::format(
        R"({}{{"codec": "{}", "isa": "{}", "band": "{}", "docids_per_second": {:.0f}, )"
        R"("bits_per_docid": {:.4f}, "setting": "{}", "encoded_docids_per_second": {}, )"
        R"("diverted_lists": {}, "unbeaten": {}}})",
        json.empty() ? "\n" : ",\n", row.codec, isa, row.band, row.docids_per_second,
        row.bits_per_docid, row.setting,
        row.encoded_per_second ? fmt::format("{:.0f}", *row.encoded_per_second) : "null",
        row.diverted_lists, row.unbeaten);
  }
  return fmt::format("{{\"rows\": [{}\n]{}}}\n", codecs,
                     frequencies.empty() ? "" : ", \"frequencies\": [" + frequencies + "\n]");
}

}  // namespace postingd
