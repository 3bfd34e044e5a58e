#include "index/write/generator.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <random>

namespace postingd {
namespace {

class Generator final : public ListSource {
 public:
  explicit Generator(const GeneratorSettings& settings)
      : settings_(settings), random_(settings.seed), coins_(~settings.seed) {}

  absl::StatusOr<bool> Next(PostingList& list) override {
    if (next_ == settings_.terms) return false;
    list.term = "t" + std::to_string(next_++);
    const double share = settings_.density / std::pow(next_, settings_.exponent);
    const uint64_t length = std::llround(share * static_cast<double>(settings_.documents));
    list.doc_ids.clear();
    Sample(std::clamp<uint64_t>(length, 1, settings_.documents), list.doc_ids);
    list.frequencies.resize(settings_.frequencies ? list.doc_ids.size() : 0);
    for (uint32_t& frequency : list.frequencies) frequency = 1 + std::countr_zero(coins_());
    return true;
  }

  Contents contents() const override { return {.frequencies = settings_.frequencies}; }

  std::optional<uint64_t> DocumentCount() const override { return settings_.documents; }

  std::optional<double> Progress() const override {
    return static_cast<double>(next_) / std::max(settings_.terms, 1U);
  }

 private:
  // Not std::uniform_int_distribution, whose numbers differ between standard libraries.
  uint64_t Below(uint64_t bound) { return random_() % bound; }

  void Sample(uint64_t length, std::vector<DocId>& doc_ids) {
    const uint64_t documents = settings_.documents;
    doc_ids.reserve(length);
    if (length > documents / 16) {
      for (uint64_t document = 0; doc_ids.size() < length; ++document) {
        if (Below(documents - document) < length - doc_ids.size()) doc_ids.push_back(document);
      }
    }
    while (doc_ids.size() < length) {
      const auto sorted = std::ssize(doc_ids);
      while (doc_ids.size() < length) doc_ids.push_back(Below(documents));
      std::sort(doc_ids.begin() + sorted, doc_ids.end());
      std::inplace_merge(doc_ids.begin(), doc_ids.begin() + sorted, doc_ids.end());
      doc_ids.erase(std::unique(doc_ids.begin(), doc_ids.end()), doc_ids.end());
    }
  }

  GeneratorSettings settings_;
  std::mt19937_64 random_, coins_;
  uint32_t next_ = 0;
};

}  // namespace

std::unique_ptr<ListSource> Generate(const GeneratorSettings& settings) {
  return std::make_unique<Generator>(settings);
}

}  // namespace postingd
