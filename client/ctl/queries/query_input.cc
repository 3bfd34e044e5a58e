#include "client/ctl/queries/query_input.h"

#include <algorithm>

#include "client/ctl/queries/term_file.h"
#include "common/input/compression.h"
#include "common/input/text_input.h"
#include "common/text.h"
#include "index/search/limits.h"

namespace postingd::client {
namespace {

absl::StatusOr<TextInput> OpenAndPrintNotes(const std::string& path, const std::string& encoding) {
  std::vector<std::string> notes;
  absl::StatusOr<TextInput> input = TextInput::Open(path, encoding, notes);
  for (const std::string& note : notes) fmt::print(stderr, "note: {}: {}\n", Printable(path), note);
  return input;
}

// Topics that weight terms by repeating them unpack to gigabytes, though their queries are small.
// So if the first part of a file has an ID on each line, the rest is parsed a part at a time.
absl::StatusOr<QueryFile> ParseInParts(TextInput& input, const std::string& path,
                                       QueryReading reading, const TermLookup& lookup) {
  constexpr size_t kPartBytes = 16 << 20;
  std::string text;
  POSTINGD_RETURN_IF_ERROR(input.AppendLines(text, kPartBytes));
  absl::StatusOr<QueryFile> file = ParseQueries(text, path, reading, lookup);
  if (input.at_end()) return file;
  if (!file.ok() || !file->has_lines_with_ids || reading.repeats == Repeats::kKeep) {
    POSTINGD_RETURN_IF_ERROR(input.AppendLines(text));
    return ParseQueries(text, path, reading, lookup);
  }
  reading.format = QueryFormat::kIds;
  while (!input.at_end()) {
    text.clear();
    reading.first_line = input.line();
    POSTINGD_RETURN_IF_ERROR(input.AppendLines(text, kPartBytes));
    if (IsBlank(text)) continue;
    POSTINGD_ASSIGN_OR_RETURN(QueryFile part, ParseQueries(text, path, reading, lookup));
    std::ranges::move(part.queries, std::back_inserter(file->queries));
  }
  return file;
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ReadTerms(const std::string& path,
                                                   const std::string& encoding,
                                                   const Client& client) {
  POSTINGD_ASSIGN_OR_RETURN(TextInput input, OpenAndPrintNotes(path, encoding));
  std::string text;
  POSTINGD_RETURN_IF_ERROR(input.AppendLines(text));
  return ParseTerms(text, WithoutCompressionSuffix(path), LookUpWith(client));
}

absl::StatusOr<QueryFile> ReadQueries(const QueryFileFlags& file, QueryUse use,
                                      const Client& client) {
  POSTINGD_ASSIGN_OR_RETURN(TextInput input, OpenAndPrintNotes(file.path, file.encoding));
  const QueryReading reading = {
      .format = file.format,
      .ids_matter = use == QueryUse::kRun,
      .repeats = use == QueryUse::kListCalls ? Repeats::kKeep : Repeats::kCountAsWeight};
  POSTINGD_ASSIGN_OR_RETURN(QueryFile read,
                            ParseInParts(input, file.path, reading, LookUpWith(client)));
  if (!read.note.empty()) fmt::print(stderr, "note: {}: {}\n", Printable(file.path), read.note);
  if (use == QueryUse::kRun || read.has_vectors) return read;
  std::erase_if(read.queries, [](const NamedQuery& query) { return query.terms.empty(); });
  if (!read.queries.empty()) return read;
  return InvalidArgument("{} has no queries; write one a line", Printable(file.path));
}

absl::StatusOr<std::vector<SearchQuery>> AsSearches(const std::vector<NamedQuery>& queries,
                                                    const SearchQuery& model,
                                                    const std::string& path) {
  std::vector<SearchQuery> searches;
  for (const NamedQuery& query : queries) {
    if (const absl::Status status = CheckSearchTerms(query.terms, query.weights, 0); !status.ok()) {
      return WithContext(fmt::format("{}: query {}", Printable(path), Quoted(query.id)), status);
    }
    searches.push_back(model);
    searches.back().terms = query.terms;
    searches.back().weights = query.weights;
  }
  return searches;
}

absl::Status NoteIfBm25RanksVectors(const QueryFile& file, const SearchOptions& options,
                                    const Client& client) {
  // People do not repeat a word this often, but topics that weight a term by repeating it do.
  constexpr double kMinRepeatsToCountAsVector = 10;
  const auto has_large_weight = [&](const NamedQuery& query) {
    return !query.weights.empty() && std::ranges::max(query.weights) >= kMinRepeatsToCountAsVector;
  };
  const bool are_vectors = file.has_vectors || std::ranges::any_of(file.queries, has_large_weight);
  if (!are_vectors || !options.use_index_scorer) return absl::OkStatus();
  POSTINGD_ASSIGN_OR_RETURN(const v1::DescribeResponse server, client.Describe());
  if (server.indexes().empty() || server.indexes(0).has_default_scorer()) return absl::OkStatus();
  fmt::print(stderr,
             "note: the queries are weighted vectors, but BM25 ranks them, since no scorer was "
             "named; for a learned sparse model, pass --scorer impact here or to postingd build\n");
  return absl::OkStatus();
}

}  // namespace postingd::client
