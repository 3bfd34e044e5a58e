#include "tests/support/sample_lists.h"

#include <algorithm>

namespace postingd::testing {
namespace {

class Sampler {
 public:
  std::vector<SampleList> Run() {
    Extremes();
    Lengths();
    Widths();
    Exceptions();
    Densities();
    return std::move(lists_);
  }

 private:
  uint64_t Bits(uint32_t width) { return random_() & ((uint64_t{1} << width) - 1); }
  uint64_t Exactly(uint32_t width) { return Bits(width) | uint64_t{1} << width >> 1; }
  bool Chance(uint32_t percent) { return random_() % 100 < percent; }

  template <typename Gap>
  void Add(const std::string& name, size_t number, size_t length, Gap gap) {
    lists_.push_back({name + " " + std::to_string(number), FromGapFunction(length, gap)});
  }

  void Extremes() {
    constexpr DocId kMiddle = 1U << 31;
    lists_ = {{"zero", {0}},
              {"empty", {}},
              {"middle", {kMiddle}},
              {"top", {UINT32_MAX}},
              {"both ends", {0, UINT32_MAX}},
              {"ends and middle", {0, kMiddle - 1, kMiddle, UINT32_MAX - 1, UINT32_MAX}}};
    for (const size_t length : {2, 256, 257, 1024, 1500}) {
      size_t i = 0;
      Add("run to the top", length, length, [&] { return i++ ? 0 : (1ULL << 32) - length; });
      i = 0;
      Add("across the middle", length, length, [&] { return i++ ? Bits(2) : kMiddle - length; });
    }
  }

  void Lengths() {
    std::vector<size_t> lengths = {5000, 20001};
    for (size_t length = 0; length <= 70; ++length) lengths.push_back(length);
    for (const size_t edge : {96, 128, 192, 240, 256, 384, 512, 768, 1024, 2048}) {
      lengths.insert(lengths.end(), {edge - 1, edge, edge + 1});
    }
    for (const size_t length : lengths) {
      Add("dense run", length, length, [] { return 0; });
      Add("small gaps", length, length, [&] { return Bits(3); });
      Add("mixed gaps", length, length, [&] { return Bits(random_() % 13); });
      Add("clustered", length, length, [&] { return Chance(60) ? 0 : Bits(random_() % 20); });
    }
  }

  void Widths() {
    for (uint32_t width = 0; width <= 32; ++width) {
      const uint64_t widest = (uint64_t{1} << width) - 1;
      Add("width", width, 600, [&] { return Exactly(width); });
      Add("up to width", width, 300, [&] { return Bits(width); });
      Add("equal gaps of width", width, 300, [&] { return widest; });
      Add("equal gaps just past width", width, 40, [&] { return widest + 1; });
      for (const size_t place : {0, 7, 255, 256}) {
        size_t i = 0;
        Add("one gap of width", width, 290,
            [&] { return i++ == place ? Exactly(width) : Bits(2); });
      }
    }
  }

  void Exceptions() {
    for (const uint32_t low : {0, 1, 4, 8, 9, 10, 11, 13, 17}) {
      for (const uint32_t extra : {1, 3, 4, 9, 13, 14, 16, 17}) {
        const uint32_t width = std::min(low + extra, 26U);
        const std::string name = "low width " + std::to_string(low);
        Add(name + ", exceptions of", width, 530, [&] { return Bits(Chance(20) ? width : low); });
        Add(name + ", two levels from", width, 530, [&] {
          return Bits(Chance(60) ? low : Chance(90) ? width : std::min(width + 9, 28U));
        });
        Add(name + ", close levels from", width, 530, [&] {
          return Bits(Chance(55) ? low : Chance(85) ? low + 2 : width);
        });
      }
    }
  }

  void Densities() {
    for (const uint32_t percent : {1, 5, 10, 20, 30, 50, 70, 90, 99}) {
      Add("percent of documents", percent, 1100, [&] {
        uint64_t gap = 0;
        while (!Chance(percent)) ++gap;
        return gap;
      });
    }
  }

  std::mt19937_64 random_{20240229};
  std::vector<SampleList> lists_;
};

}  // namespace

const std::vector<SampleList>& SampleLists() {
  static const std::vector<SampleList> lists = Sampler().Run();
  return lists;
}

}  // namespace postingd::testing
