// Recognises the column names in a header row. Case, spaces and punctuation are ignored.
#pragma once

#include <string_view>

namespace postingd {

bool NamesTerms(std::string_view name);
bool NamesDocIds(std::string_view name);
bool NamesFrequencies(std::string_view name);
// Returns true for a name such as "count" or "weight". Such a column holds the frequencies if no
// column passes NamesFrequencies.
bool NamesWeights(std::string_view name);

// Returns true if `name` is not a column name but a marker for a missing number, such as NULL or
// n/a.
bool MarksMissingValue(std::string_view name);

}  // namespace postingd
