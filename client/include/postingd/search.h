// Ranked queries and their answers. docs/search.md gives the scorers and the limits.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "postingd/query.h"

namespace postingd::client {

// Says which documents to rank, and by which terms. Terms are matched exactly, with no stemming.
struct SearchQuery {
  std::vector<std::string> terms = {};
  // One weight for each term. If it is empty, every term has a weight of 1.
  std::vector<double> weights = {};
  // Whether a document must contain every term. Otherwise one term is enough.
  bool match_all = false;
  // If this is not empty, a document must also contain at least one of these terms. They add
  // nothing to the document's score.
  std::vector<std::string> any_terms = {};
  // A document must not contain any of these terms.
  std::vector<std::string> not_terms = {};
  // Only the documents with docIDs in this range are ranked.
  Range range = {};
};

// Says how to score documents, and what to return for each query.
struct SearchOptions {
  uint32_t k = 10;  // The maximum number of hits for each query.
  v1::Scorer scorer = v1::SCORER_BM25;
  double k1 = 0.9;         // BM25's term frequency saturation.
  double b = 0.4;          // BM25's length normalisation.
  bool with_names = true;  // Whether to fill in Hit::name.
  // If set, the call fails unless the index has this version.
  std::string index_version = {};
  // If true, and the index was built with `--scorer`, the index's scorer replaces `scorer`.
  bool use_index_scorer = false;
};

// One document that a search found.
struct Hit {
  bool operator==(const Hit&) const = default;

  uint32_t doc_id;
  double score;
  // The document's name, or its docID in decimal if it has no name. Empty without
  // SearchOptions::with_names.
  std::string name;
};

// The result of one search.
struct Ranking {
  // The hits, highest score first. Among equal scores, the smaller docID comes first.
  std::vector<Hit> hits;
  // The places in the query of the terms that the index lacks. Places count from 0 through `terms`,
  // `any_terms` and `not_terms`, in that order.
  std::vector<uint32_t> missing;
  std::string index_version;
  Deliveries deliveries = {};
};

}  // namespace postingd::client
