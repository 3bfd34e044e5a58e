#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "server/bench/report.h"

namespace postingd {
namespace {

// Maps a range of values, widened to round numbers, onto pixels.
struct Axis {
  Axis(double min, double max, double start, double end) : start(start), end(end) {
    const double range = std::max({max - min, max / 10, 1e-3});
    step = std::pow(10, std::floor(std::log10(range)) - 1);
    for (const double factor : {2.0, 2.5, 2.0}) {
      if (range / step > 10) step *= factor;
    }
    first = std::max(0.0, std::floor(min / step - 0.5)) * step;
    ticks = static_cast<int>((max - first) / step + 0.25) + 1;
  }

  double Tick(int i) const { return first + i * step; }
  double Place(double value) const {
    return start + (end - start) * (value - first) / (step * ticks);
  }

  double start, end, first, step;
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

// Finds each label a place that no other label or point has, and that is nearest to its own point.
class LabelPlacer {
 public:
  void Reserve(double x, double y) {
    points_.emplace_back(x, y);
    taken_.push_back({x - 4, y - 4, 8, 8});
  }

  std::string Place(double x, double y, const std::string& label) {
    const double width = 7.6 * static_cast<double>(label.size());
    Box box = {};
    double near = 0;  // The label's end that is towards its point.
    // The last try is the first again: in a crowd, overlap rather than stray.
    for (int tries = 0; tries <= kPlaces; ++tries) {
      const int attempt = tries % kPlaces;
      const int rise = (attempt / 2 + 1) / 2 * (attempt / 2 % 2 == 0 ? 7 : -7);
      near = attempt % 2 == 0 ? x + 8 : x - 8;
      box = {near > x ? near : near - width, y - 6 + rise, width, 12};
      const auto misleads = [&](const std::pair<double, double>& other) {
        return std::hypot(other.first - near, other.second - y - rise) + 3 < std::hypot(8, rise);
      };
      if (std::ranges::none_of(points_, misleads) &&
          std::ranges::none_of(taken_, [&](const Box& other) { return box.Meets(other); })) {
        break;
      }
    }
    taken_.push_back(box);
    return Line(x, y, near, box.y + 6, "#999") +
           Text(near, box.y + 10, near > x ? "start" : "end", label);
  }

 private:
  static constexpr int kPlaces = 40;

  struct Box {
    bool Meets(const Box& other) const {
      return x < other.x + other.width && other.x < x + width && y < other.y + other.height &&
             other.y < y + height;
    }

    double x, y, width, height;
  };

  std::vector<std::pair<double, double>> points_;
  std::vector<Box> taken_;
};

std::string Grid(const Axis& x, const Axis& y) {
  std::string svg;
  for (int i = 0; i <= x.ticks; ++i) {
    const double place = x.Place(x.Tick(i));
    svg += Line(place, y.start, place, y.end, "#eee") +
           Text(place, y.start + 18, "middle", fmt::format("{:g}", x.Tick(i)));
  }
  for (int i = 0; i <= y.ticks; ++i) {
    const double place = y.Place(y.Tick(i));
    svg += Line(x.start, place, x.end, place, "#eee") +
           Text(x.start - 8, place + 4, "end", fmt::format("{:g}", y.Tick(i)));
  }
  return svg + Text((x.start + x.end) / 2, y.start + 38, "middle", "bits a docID") +
         "<g transform=\"rotate(-90)\">" +
         Text(-(y.start + y.end) / 2, 18, "middle", "billions of docIDs a second") + "</g>\n";
}

// `rows` go from the smallest up, so that a line can join the unbeaten ones.
std::string Points(std::span<const BenchRow> rows, const Axis& x, const Axis& y) {
  const auto place = [&](const BenchRow& row) {
    return std::pair(x.Place(row.bits_per_docid), y.Place(row.docids_per_second / 1e9));
  };
  LabelPlacer labels;
  std::string svg = R"(<polyline fill="none" stroke="#bdf" points=")";
  for (const BenchRow& row : rows) {
    const auto [across, down] = place(row);
    labels.Reserve(across, down);
    if (row.unbeaten) svg += fmt::format("{:.0f},{:.0f} ", across, down);
  }
  svg += "\"/>\n";
  for (const BenchRow& row : rows) {
    const auto [across, down] = place(row);
    svg += labels.Place(across, down, BenchLabel(row, rows));
    svg += fmt::format("<circle cx=\"{:.0f}\" cy=\"{:.0f}\" r=\"4\" fill=\"{}\"/>\n", across, down,
                       row.unbeaten ? "#06c" : "#888");
  }
  return svg;
}

}  // namespace

std::string BenchPlot(std::span<const BenchRow> rows, std::string_view band, std::string_view isa) {
  std::vector<BenchRow> codecs;
  double max_speed = 0, memcpy_speed = 0;
  for (const BenchRow& row : rows) {
    if (row.band != band || row.codec == "memset") continue;
    max_speed = std::max(max_speed, row.docids_per_second / 1e9);
    if (row.codec == "memcpy") {
      memcpy_speed = row.docids_per_second / 1e9;
    } else {
      codecs.push_back(row);
    }
  }
  std::ranges::sort(codecs, {}, &BenchRow::bits_per_docid);
  const Axis x(codecs.front().bits_per_docid, codecs.back().bits_per_docid, 70, 780);
  const Axis y(0, max_speed, 550, 50);
  const double memcpy_place = y.Place(memcpy_speed);
  const std::string title = fmt::format(
      "Lists of {}, one thread, {}. Blue: no other codec is both smaller and faster.", band, isa);
  return "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 860 600\" "
         "font-family=\"sans-serif\" font-size=\"12\">\n"
         "<rect width=\"860\" height=\"600\" fill=\"white\"/>\n" +
         Text(x.start, 25, "start", title) + Grid(x, y) +
         Line(x.start, memcpy_place, x.end, memcpy_place, "#c60") +
         Text(x.start + 6, memcpy_place - 5, "start", "memcpy, at 32 bits") + Points(codecs, x, y) +
         "</svg>\n";
}

}  // namespace postingd
