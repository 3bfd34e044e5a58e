#include "server/bench/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace postingd {
namespace {

// The setting is shown only where it tells rows apart.
std::string Label(const BenchRow& row, std::span<const BenchRow> rows) {
  const bool swept = std::ranges::any_of(rows, [&](const BenchRow& other) {
    return other.codec == row.codec && other.setting != row.setting;
  });
  return swept ? row.codec + " " + row.setting : row.codec;
}

// Maps values from 0 to a round number onto pixels.
struct Axis {
  Axis(double most, double start, double end) : start(start), end(end) {
    step = std::pow(10, std::floor(std::log10(std::max(most, 1e-3))) - 1);
    for (const double factor : {2.0, 2.5, 2.0}) {
      if (most / step > 10) step *= factor;
    }
    ticks = static_cast<int>(most / step) + 1;
  }

  double Place(double value) const { return start + (end - start) * value / (step * ticks); }

  double start, end, step;
  int ticks;
};

std::string Text(double x, double y, std::string_view anchor, std::string_view text) {
  return fmt::format("<text x=\"{:.0f}\" y=\"{:.0f}\" text-anchor=\"{}\">{}</text>\n", x, y, anchor,
                     text);
}

std::string Line(double x1, double y1, double x2, double y2, std::string_view colour) {
  return fmt::format("<path d=\"M{:.0f} {:.0f}L{:.0f} {:.0f}\" stroke=\"{}\"/>\n", x1, y1, x2, y2,
                     colour);
}

// Finds each label a place near its point that no other label or point has.
class LabelPlacer {
 public:
  void Reserve(double x, double y) { taken_.push_back({x - 4, y - 4, 8, 8}); }

  std::string Place(double x, double y, const std::string& label) {
    const double width = 6.6 * static_cast<double>(label.size());
    Box box = {};
    for (int attempt = 0; attempt < 60; ++attempt) {
      const int rise = (attempt / 2 + 1) / 2 * (attempt / 2 % 2 == 0 ? 7 : -7);
      box = {attempt % 2 == 0 ? x + 8 : x - 8 - width, y - 6 + rise, width, 12};
      if (std::ranges::none_of(taken_, [&](const Box& other) { return box.Meets(other); })) break;
    }
    taken_.push_back(box);
    return Line(x, y, box.x > x ? box.x : box.x + width, box.y + 6, "#999") +
           Text(box.x, box.y + 10, "start", label);
  }

 private:
  struct Box {
    bool Meets(const Box& other) const {
      return x < other.x + other.width && other.x < x + width && y < other.y + other.height &&
             other.y < y + height;
    }

    double x, y, width, height;
  };

  std::vector<Box> taken_;
};

}  // namespace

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
                         Label(row, rows), row.bits_per_docid, row.docids_per_second / 1e6,
                         row.docids_per_second / memcpy_speed);
    table +=
        row.encoded_per_second ? fmt::format(" {:>10.1f}\n", *row.encoded_per_second / 1e6) : "\n";
  }
  return table + "\n* no other codec beats it on both size and decoding speed\n";
}

std::string BenchJson(std::span<const BenchRow> rows, std::string_view isa) {
  std::string json = "{\"rows\": [";
  for (const BenchRow& row : rows) {
    json += fmt::format(
        R"({}{{"codec": "{}", "isa": "{}", "band": "{}", "docids_per_second": {:.0f}, "bits_per_docid": {:.4f}, )"
        R"("setting": "{}", "encoded_docids_per_second": {}, "unbeaten": {}}})",
        &row == rows.data() ? "\n" : ",\n", row.codec, isa, row.band, row.docids_per_second,
        row.bits_per_docid, row.setting,
        row.encoded_per_second ? fmt::format("{:.0f}", *row.encoded_per_second) : "null",
        row.unbeaten);
  }
  return json + "\n]}\n";
}

std::string BenchPlot(std::span<const BenchRow> rows, std::string_view band, std::string_view isa) {
  std::vector<BenchRow> points;
  double most_bits = 0, most_speed = 0, memcpy_speed = 0;
  for (const BenchRow& row : rows) {
    if (row.band != band || row.codec == "memset") continue;
    most_speed = std::max(most_speed, row.docids_per_second / 1e9);
    if (row.codec == "memcpy") {
      memcpy_speed = row.docids_per_second / 1e9;
    } else {
      most_bits = std::max(most_bits, row.bits_per_docid);
      points.push_back(row);
    }
  }
  const Axis x(most_bits, 60, 780), y(most_speed, 550, 50);
  std::string svg =
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 860 600\" "
      "font-family=\"sans-serif\" "
      "font-size=\"12\">\n<rect width=\"860\" height=\"600\" fill=\"white\"/>\n";
  svg += Text(
      60, 25, "start",
      fmt::format("Billions of docIDs a second: lists of {}, one thread, {}. Blue: nothing here is "
                  "both smaller and faster.",
                  band, isa));
  svg += Text(420, 588, "middle", "bits a docID");
  for (int i = 0; i <= x.ticks; ++i) {
    const double place = x.Place(i * x.step);
    svg += Line(place, y.start, place, y.end, "#eee") +
           Text(place, y.start + 18, "middle", fmt::format("{:g}", i * x.step));
  }
  for (int i = 0; i <= y.ticks; ++i) {
    const double place = y.Place(i * y.step);
    svg += Line(x.start, place, x.end, place, "#eee") +
           Text(x.start - 8, place + 4, "end", fmt::format("{:g}", i * y.step));
  }
  svg += Line(x.start, y.Place(memcpy_speed), x.end, y.Place(memcpy_speed), "#c60") +
         Text(x.start + 6, y.Place(memcpy_speed) - 5, "start", "memcpy, at 32 bits");
  LabelPlacer labels;
  for (const BenchRow& row : points)
    labels.Reserve(x.Place(row.bits_per_docid), y.Place(row.docids_per_second / 1e9));
  for (const BenchRow& row : points) {
    const double across = x.Place(row.bits_per_docid), down = y.Place(row.docids_per_second / 1e9);
    svg += labels.Place(across, down, Label(row, points));
    svg += fmt::format("<circle cx=\"{:.0f}\" cy=\"{:.0f}\" r=\"4\" fill=\"{}\"/>\n", across, down,
                       row.unbeaten ? "#06c" : "#888");
  }
  return svg + "</svg>\n";
}

}  // namespace postingd
