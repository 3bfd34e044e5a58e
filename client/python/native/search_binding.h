// Ranks a batch of queries in one call.
#pragma once

#include <utility>

#include "binding.h"
#include "index/search/search.h"

namespace postingd::python {

using WeightedTerms = std::pair<Terms, std::vector<double>>;

// What all the queries of a call share.
struct SearchOptions {
  SearchSettings settings;
  bool use_index_scorer;
  bool match_all;
  Terms any_terms, not_terms;
  DocIdBounds bounds;
  bool with_names;
};

// Needs the GIL, and releases it for the work.
nb::tuple Search(const Index& index, const std::vector<WeightedTerms>& queries,
                 const SearchOptions& options, const TimeLimit& limit);

}  // namespace postingd::python
