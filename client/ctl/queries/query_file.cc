#include "client/ctl/queries/query_file.h"

#include "client/ctl/queries/json_queries.h"
#include "client/ctl/queries/query_lines.h"
#include "client/ctl/queries/query_table.h"
#include "client/ctl/queries/tagged_topics.h"
#include "client/ctl/queries/term_file.h"
#include "common/input/compression.h"
#include "common/input/json_splitter.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

absl::StatusOr<QueryFile> FileOfTexts(const std::vector<QueryText>& texts, std::string note,
                                      Repeats repeats, const TermLookup& lookup) {
  POSTINGD_ASSIGN_OR_RETURN(std::vector<NamedQuery> queries,
                            SplitIntoTerms(texts, repeats, lookup));
  return QueryFile{.queries = std::move(queries), .note = std::move(note)};
}

absl::StatusOr<QueryFile> ParseAnyLayout(std::string_view text, const std::string& path,
                                         QueryReading reading, const TermLookup& lookup) {
  // The terms of an index may look like anything, tags and JSON included.
  POSTINGD_ASSIGN_OR_RETURN(const bool is_listing, IsTermListing(text, lookup));
  const bool detect =
      reading.format == QueryFormat::kDetect && !is_listing && !path.ends_with(".terms");
  if (reading.format == QueryFormat::kVectors ||
      (detect && (StartsWithJsonObject(text) || path.ends_with(".jsonl")))) {
    return ParseJsonQueries(text, reading.repeats, lookup);
  }
  if (detect && LooksLikeTaggedTopics(text)) {
    POSTINGD_ASSIGN_OR_RETURN(const std::vector<QueryText> topics, ParseTaggedTopics(text));
    return FileOfTexts(topics, "", reading.repeats, lookup);
  }
  if (detect && LooksLikeMarkup(text)) {
    return InvalidArgument(
        "has tags, but no <top> or <topic>; write an ID, a tab and a query on each line, or pass "
        "--query-format words to search for the tags too");
  }
  if (detect) {
    POSTINGD_ASSIGN_OR_RETURN(const std::optional<QueryTable> table, ParseQueryTable(text, lookup));
    if (table) return FileOfTexts(table->queries, table->note, reading.repeats, lookup);
  }
  return ParseQueryLines(text, path, reading, lookup);
}

}  // namespace

absl::StatusOr<QueryFile> ParseQueries(std::string_view text, const std::string& path,
                                       QueryReading reading, const TermLookup& lookup) {
  // The server's errors are not the file's, so they pass through without its name.
  absl::Status lookup_status;
  const TermLookup watched = [&](std::span<const std::string> terms) {
    absl::StatusOr<Lengths> lengths = lookup(terms);
    lookup_status.Update(lengths.status());
    return lengths;
  };
  absl::StatusOr<QueryFile> file =
      ParseAnyLayout(text, WithoutCompressionSuffix(path), reading, watched);
  POSTINGD_RETURN_IF_ERROR(lookup_status);
  if (!file.ok()) return WithContext(Printable(path), file.status());
  if (!file->queries.empty()) return file;
  return InvalidArgument("{} has no queries; write one a line", Printable(path));
}

}  // namespace postingd::client
