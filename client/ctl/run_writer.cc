#include "client/ctl/run_writer.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "absl/container/flat_hash_set.h"
#include "common/text.h"

namespace postingd::client {
namespace {

// Returns the size of the control character or Unicode white space that starts `text`, or 0.
size_t BreakAt(std::string_view text) {
  const auto byte = [&](size_t i) { return i < text.size() ? static_cast<uint8_t>(text[i]) : 0; };
  if (byte(0) <= ' ' || byte(0) == 0x7F) return 1;
  if (byte(0) == 0xC2) return byte(1) <= 0xA0 ? 2 : 0;
  if (byte(0) >> 4 != 0xE) return 0;
  const int code = (byte(0) & 0xF) << 12 | (byte(1) & 0x3F) << 6 | (byte(2) & 0x3F);
  constexpr std::array kSpaces = {0x1680, 0x2028, 0x2029, 0x202F, 0x205F, 0x3000};
  return (code >= 0x2000 && code <= 0x200A) || std::ranges::count(kSpaces, code) > 0 ? 3 : 0;
}

}  // namespace

std::string RunWriter::LinesFor(std::string_view id, const Ranking& ranking) {
  const std::string query = PercentEncode(id);
  if (!ids_.insert(query).second && repeated_id_.empty()) repeated_id_ = query;
  if (ranking.hits.empty() && queries_without_hits_++ == 0) without_hits_ = query;
  if (repeated_name_.empty()) LookForRepeatedName(query, ranking);
  std::string lines;
  size_t rank = 0;
  for (const Hit& hit : ranking.hits) {
    fmt::format_to(std::back_inserter(lines), "{} Q0 {} {} {} postingd\n", query,
                   PercentEncode(hit.name), ++rank, hit.score);
  }
  return lines;
}

void RunWriter::PrintNotes() const {
  if (!first_encoded_.empty()) {
    fmt::print(stderr,
               "note: a run cannot hold white space or control characters, so IDs and names such "
               "as {} have them as %20 and the like\n",
               Quoted(first_encoded_));
  }
  if (!repeated_id_.empty()) {
    fmt::print(stderr, "note: several queries have the ID {}, and a run does not tell them apart\n",
               Quoted(repeated_id_));
  }
  if (!repeated_name_.empty()) {
    fmt::print(stderr,
               "note: query {} has several documents named {}, and trec_eval refuses such a run; "
               "give each document its own name\n",
               Quoted(query_of_repeated_name_), Quoted(repeated_name_));
  }
  if (queries_without_hits_ > 0) {
    fmt::print(stderr,
               "note: the run leaves out query {}{}, which found no documents; trec_eval needs -c "
               "to count such a query\n",
               Quoted(without_hits_),
               queries_without_hits_ > 1
                   ? fmt::format(" and {} more", WithCommas(queries_without_hits_ - 1))
                   : "");
  }
}

std::string RunWriter::PercentEncode(std::string_view text) {
  std::string word;
  for (size_t i = 0, escaped_until = 0; i < text.size(); ++i) {
    escaped_until = std::max(escaped_until, i + BreakAt(text.substr(i)));
    if (i < escaped_until) {
      word += fmt::format("%{:02X}", static_cast<uint8_t>(text[i]));
    } else {
      word += text[i];
    }
  }
  if (word.size() != text.size() && first_encoded_.empty()) first_encoded_ = text;
  return word;
}

void RunWriter::LookForRepeatedName(const std::string& query_id, const Ranking& ranking) {
  absl::flat_hash_set<std::string_view, std::hash<std::string_view>> names(ranking.hits.size());
  for (const Hit& hit : ranking.hits) {
    if (names.insert(hit.name).second) continue;
    repeated_name_ = hit.name;
    query_of_repeated_name_ = query_id;
    return;
  }
}

}  // namespace postingd::client
