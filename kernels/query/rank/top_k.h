#pragma once

#include <cstddef>
#include <vector>

#include "kernels/doc_id.h"

namespace postingd {

struct ScoredDocument {
  bool operator==(const ScoredDocument&) const = default;

  DocId doc_id;
  double score;
};

// Keeps the k best of documents that come in the order of their docIDs. Of equals, the first wins.
class TopK {
 public:
  // At least `k` of the documents must score above `bar`, or it must be 0.
  TopK(uint32_t k, double threshold) : k_(k), threshold_(threshold) {}

  // A document that scores no more than this cannot enter.
  double threshold() const { return threshold_; }

  void Add(DocId doc_id, double score) {
    if (score <= threshold_) return;
    kept_.push_back({doc_id, score});
    if (kept_.size() >= k_ + k_ / 2) Trim();
  }

  // Best first.
  std::vector<ScoredDocument> Finish() &&;

 private:
  void Trim();

  size_t k_;
  double threshold_;
  std::vector<ScoredDocument> kept_;
};

}  // namespace postingd
