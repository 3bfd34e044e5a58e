#include "server/import/text/column_names.h"

#include <algorithm>
#include <initializer_list>
#include <string>

#include "absl/strings/ascii.h"

namespace postingd {
namespace {

// Also accepts a name's plural.
bool IsOneOf(std::string_view name, std::initializer_list<std::string_view> known) {
  std::string plain;
  for (char byte : name) {
    if (absl::ascii_isalnum(byte)) plain += absl::ascii_tolower(byte);
  }
  if (plain.ends_with('s')) plain.pop_back();
  return std::ranges::find(known, plain) != known.end();
}

}  // namespace

bool NamesTerms(std::string_view name) {
  return IsOneOf(name, {"term", "word", "token", "keyword"});
}

bool NamesDocIds(std::string_view name) {
  return IsOneOf(name, {"docid", "doc", "documentid", "document", "docno", "posting", "postinglist",
                        "postingslist"});
}

bool NamesFrequencies(std::string_view name) {
  return IsOneOf(name, {"tf", "freq", "frequency", "frequencie", "termfreq", "termfrequency"});
}

bool NamesWeights(std::string_view name) { return IsOneOf(name, {"count", "weight", "impact"}); }

bool MarksMissingValue(std::string_view name) {
  const bool spreadsheet_error =
      name.starts_with('#') && (name.ends_with('!') || name.ends_with('?'));
  return spreadsheet_error || name == "\\N" ||
         IsOneOf(name, {"na", "nan", "null", "none", "nil", "inf", "infinity"});
}

}  // namespace postingd
