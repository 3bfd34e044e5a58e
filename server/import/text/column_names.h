// What the names in a header row mean. Case, spaces and punctuation do not count.
#pragma once

#include <string_view>

namespace postingd {

bool NamesTerms(std::string_view name);
bool NamesDocIds(std::string_view name);
bool NamesFrequencies(std::string_view name);
// Names such as count, which stand for frequencies if no other column does.
bool NamesWeights(std::string_view name);

// Whether `name` is no name at all, but stands for a number that is lacking, as NULL and n/a do.
bool MarksMissingValue(std::string_view name);

}  // namespace postingd
