#include "client/ctl/queries/term_file.h"

#include <algorithm>
#include <utility>

#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

using Terms = std::vector<std::string>;

// A line at a time, so that a stray quote does not swallow the lines after it.
Terms ReadAsTyped(std::string_view text) {
  Terms terms;
  while (!text.empty()) {
    std::string_view line = TakeTypedLine(text);
    if (IsBlank(line)) continue;
    std::optional<std::string> quoted = TakeQuotedLine(line);
    terms.push_back(quoted ? *std::move(quoted) : std::string(line));
  }
  return terms;
}

Terms ReadAsPrinted(std::string_view text) {
  Terms terms;
  while (!text.empty()) {
    if (std::optional<ListedTerm> listed = TakeListedTerm(text)) {
      terms.push_back(std::move(listed->term));
    } else if (std::optional<std::string> quoted = TakeQuotedLine(text)) {
      terms.push_back(*std::move(quoted));
    } else if (const std::string_view line = TakeTypedLine(text); !IsBlank(line)) {
      terms.emplace_back(line);
    }
  }
  return terms;
}

Terms ReadVerbatim(std::string_view text) {
  Terms terms;
  while (!text.empty()) terms.emplace_back(TakeLine(text));
  return terms;
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ParseTerms(std::string_view text, const std::string& path,
                                                    const TermLookup& lookup) {
  std::vector readings = {ReadAsTyped, ReadAsPrinted};
  readings.insert(path.ends_with(".terms") ? readings.begin() : readings.end(), ReadVerbatim);
  Terms best = readings[0](text);
  std::optional<size_t> fewest;
  for (const auto read : std::span(readings).subspan(1)) {
    Terms other = read(text);
    if (other == best) continue;
    if (!fewest) {
      POSTINGD_ASSIGN_OR_RETURN(fewest, CountMissing(best, lookup));
    }
    if (fewest == 0) break;
    POSTINGD_ASSIGN_OR_RETURN(const size_t missing, CountMissing(other, lookup));
    if (missing < fewest) {
      best = std::move(other);
      fewest = missing;
    }
  }
  return best;
}

absl::StatusOr<bool> IsTermListing(std::string_view text, const TermLookup& lookup) {
  Terms terms;
  std::vector<uint64_t> stated;
  while (std::optional<ListedTerm> listed = TakeListedTerm(text)) {
    terms.push_back(std::move(listed->term));
    stated.push_back(listed->length);
  }
  if (!IsBlank(text)) return false;
  POSTINGD_ASSIGN_OR_RETURN(const Lengths lengths, lookup(terms));
  size_t agreed = 0;
  for (size_t i = 0; i < terms.size(); ++i) agreed += lengths[i] == stated[i];
  return 2 * agreed > terms.size();
}

std::string_view TakeTypedLine(std::string_view& text) {
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  return TakeLineWithAnyEnd(text);
}

bool IsBlank(std::string_view line) {
  return line.find_first_not_of(" \t\n\v\f\r") == std::string_view::npos;
}

}  // namespace postingd::client
