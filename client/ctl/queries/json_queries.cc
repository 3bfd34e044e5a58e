#include "client/ctl/queries/json_queries.h"

#include <charconv>
#include <cmath>

#include "common/input/json_record.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

absl::Status CopyVector(const JsonRecord& record, NamedQuery& query) {
  if (record.faulty_id) return InvalidArgument(R"(its "id" is neither a string nor a number)");
  if (!record.has_vector && !record.text) {
    return InvalidArgument(R"(has no "vector", and no text under "query", "text" or "title")");
  }
  for (const auto& [term, text] : record.entries) {
    double weight = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), weight);
    if (error != std::errc() || end != text.end() || !std::isfinite(weight) || weight < 0) {
      return InvalidArgument("the weight of {} is {}, and must be a finite number, not negative",
                             Quoted(term), Quoted(text));
    }
    query.terms.emplace_back(term);
    query.weights.push_back(weight);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<QueryFile> ParseJsonQueries(std::string_view text, Repeats repeats,
                                           const TermLookup& lookup) {
  Input input = Input::FromBytes(text);
  JsonRecordReader reader(input, {.id = {"id", "_id", "qid", "query_id"},
                                  .text = {"query", "text", "title", "contents", "question"}});
  QueryFile file;
  std::vector<QueryText> texts;
  std::vector<size_t> places_of_texts, places_without_ids;
  bool one_object_a_line = true;
  uint64_t last_line = 0;
  for (JsonRecord record;;) {
    POSTINGD_ASSIGN_OR_RETURN(const bool found, reader.Next(record));
    if (!found) break;
    one_object_a_line &= std::exchange(last_line, reader.line()) < reader.line();
    const bool has_id = !record.id.value_or("").empty();
    if (!has_id) places_without_ids.push_back(file.queries.size());
    NamedQuery query = {has_id ? std::string(*record.id) : std::to_string(reader.line())};
    POSTINGD_RETURN_IF_ERROR(
        WithContext(fmt::format("line {}", reader.line()), CopyVector(record, query)));
    file.has_vectors |= record.has_vector;
    if (!record.has_vector) {
      places_of_texts.push_back(file.queries.size());
      texts.push_back({query.id, std::string(*record.text)});
    }
    file.queries.push_back(std::move(query));
  }
  POSTINGD_ASSIGN_OR_RETURN(std::vector<NamedQuery> split, SplitIntoTerms(texts, repeats, lookup));
  for (size_t i = 0; i < split.size(); ++i) file.queries[places_of_texts[i]] = std::move(split[i]);
  // Line numbers do not tell apart the objects that share a line, so those are counted instead.
  if (!one_object_a_line) {
    for (const size_t place : places_without_ids)
      file.queries[place].id = std::to_string(place + 1);
  }
  file.note = reader.note_on_ignored_keys();
  return file;
}

}  // namespace postingd::client
