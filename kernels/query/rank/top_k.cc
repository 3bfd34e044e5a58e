#include "kernels/query/rank/top_k.h"

#include <algorithm>

namespace postingd {
namespace {

constexpr auto kRanksBefore = [](const ScoredDocument& a, const ScoredDocument& b) {
  return a.score > b.score || (a.score == b.score && a.doc_id < b.doc_id);
};

}  // namespace

void TopK::Trim() {
  std::ranges::nth_element(kept_, kept_.begin() + k_ - 1, kRanksBefore);
  kept_.resize(k_);
  threshold_ = kept_.back().score;
}

std::vector<ScoredDocument> TopK::Finish() && {
  if (kept_.size() > k_) Trim();
  std::ranges::sort(kept_, kRanksBefore);
  return std::move(kept_);
}

}  // namespace postingd
