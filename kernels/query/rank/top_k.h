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

// Keeps the k documents with the highest scores. Documents must be added in docID order. Between
// equal scores, the lower docID wins.
class TopK {
 public:
  // `threshold` must be 0, or a score that at least `k` of the documents will exceed.
  TopK(uint32_t k, double threshold) : k_(k), threshold_(threshold) {}

  // Returns the score that a document must exceed to be kept.
  double threshold() const { return threshold_; }

  void Add(DocId doc_id, double score) {
    if (score <= threshold_) return;
    kept_.push_back({doc_id, score});
    if (kept_.size() >= k_ + k_ / 2) Trim();
  }

  // Returns the top documents, highest score first.
  std::vector<ScoredDocument> Finish() &&;

 private:
  void Trim();

  size_t k_;
  double threshold_;
  std::vector<ScoredDocument> kept_;
};

}  // namespace postingd
