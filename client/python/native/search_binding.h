// Ranks a batch of queries in one call.
#pragma once

#include <utility>

#include "binding.h"
#include "index/search/searcher.h"

namespace postingd::python {

using TermsAndWeights = std::pair<Terms, std::vector<double>>;

// What all the queries of a call share.
struct SearchOptions {
  SearchSettings settings;
  bool match_all;
  Query filter;
  bool with_names;
};

// Ranks every query. The caller must hold the GIL, which is released during the work.
nb::tuple Search(const Index& index, const std::vector<TermsAndWeights>& queries,
                 const SearchOptions& options, Budget& budget);

}  // namespace postingd::python
