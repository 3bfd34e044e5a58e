#include "client/ctl/query_vectors.h"

#include <charconv>
#include <cmath>

#include "client/ctl/term_file.h"
#include "common/input/vector_parser.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

absl::StatusOr<NamedQuery> ParseQueryVector(VectorParser& parser, std::string line, size_t number) {
  DocumentVector vector;
  POSTINGD_RETURN_IF_ERROR(parser.Parse(line, vector));
  if (vector.faulty_id) return InvalidArgument(R"(its "id" is neither a string nor a number)");
  NamedQuery query = {vector.id.value_or("").empty() ? std::to_string(number)
                                                     : std::string(*vector.id)};
  for (const auto& [term, text] : vector.entries) {
    double weight = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), weight);
    if (error != std::errc() || end != text.end() || !std::isfinite(weight) || weight < 0) {
      return InvalidArgument("the weight of {} is {}, and must be a finite number, not negative",
                             Quoted(term), Quoted(text));
    }
    query.terms.emplace_back(term);
    query.weights.push_back(weight);
  }
  return query;
}

}  // namespace

bool LooksLikeVectors(std::string_view text, bool any_json) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  const std::string_view line = TakeTypedLine(text);
  if (any_json && (line.starts_with("{\"") || line.starts_with("[{") || line == "[")) return true;
  return line.starts_with('{') && line.find(R"("vector")") != std::string_view::npos;
}

absl::StatusOr<std::vector<NamedQuery>> ParseQueryVectors(std::string_view text) {
  VectorParser parser("save it as UTF-8");
  std::vector<NamedQuery> queries;
  for (size_t number = 1; !text.empty(); ++number) {
    // Joining files leaves their byte-order marks at the starts of lines.
    if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
    const std::string_view line = TakeTypedLine(text);
    if (IsBlank(line)) continue;
    absl::StatusOr<NamedQuery> query = ParseQueryVector(parser, std::string(line), number);
    if (!query.ok()) return WithContext(fmt::format("line {}", number), query.status());
    queries.push_back(*std::move(query));
  }
  return queries;
}

}  // namespace postingd::client
