// Ranked queries and their answers. docs/search.md gives the scorers and the limits.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "postingd/query.h"

namespace postingd::client {

// Which documents to rank, and by which terms. Terms are taken as they are, with no stemming.
struct SearchQuery {
  std::vector<std::string> terms = {};
  std::vector<double> weights = {};  // One for each term. None at all means 1 for each.
  bool match_all = false;            // A document must hold every term, and not just one.
  // A document must also hold one of these, if there are any. They add nothing to its score.
  std::vector<std::string> any_terms = {};
  std::vector<std::string> not_terms = {};
  Range range = {};
};

struct SearchOptions {
  uint32_t k = 10;
  v1::Scorer scorer = v1::SCORER_BM25;
  double k1 = 0.9;
  double b = 0.4;
  bool with_names = true;
  // If set, fail unless the index has this version.
  std::string index_version = {};
  // If set, and the index was built with `--scorer`, that scorer is used in place of `scorer`.
  bool use_index_scorer = false;
};

struct Hit {
  bool operator==(const Hit&) const = default;

  uint32_t doc_id;
  double score;
  std::string name;  // Its docID in decimal, if it has none. Empty without `with_names`.
};

struct Ranking {
  std::vector<Hit> hits;  // Best first. Equal scores go by docID, the smaller first.
  // The terms that the index lacks, counted through terms, any_terms and not_terms.
  std::vector<uint32_t> missing;
  std::string index_version;
  Deliveries deliveries = {};
};

}  // namespace postingd::client
