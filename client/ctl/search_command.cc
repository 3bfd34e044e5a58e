#include <set>

#include "client/ctl/commands.h"
#include "client/ctl/list_text.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

// A run is fetched and written so many documents at a time.
constexpr size_t kHitsAtATime = 1 << 17;

// Writes lines of a TREC run. Its readers split them at any white space, and know no quoting.
class RunWriter {
 public:
  explicit RunWriter(OutputFile& out) : out_(out) {}

  absl::Status Write(std::string_view id, const Ranking& ranking) {
    const std::string query = OneWord(id);
    if (!ids_.insert(query).second && repeated_id_.empty()) repeated_id_ = query;
    std::string lines;
    size_t rank = 0;
    for (const Hit& hit : ranking.hits) {
      fmt::format_to(std::back_inserter(lines), "{} Q0 {} {} {} postingd\n", query,
                     OneWord(hit.name), ++rank, hit.score);
    }
    return out_.Write(lines);
  }

  void PrintNotes() const {
    if (!first_changed_.empty()) {
      fmt::print(stderr,
                 "note: a run cannot hold white space or control characters, so IDs and names such "
                 "as {} have them as %20 and the like\n",
                 Quoted(first_changed_));
    }
    if (!repeated_id_.empty()) {
      fmt::print(stderr,
                 "note: several queries have the ID {}, and a run does not tell them apart\n",
                 Quoted(repeated_id_));
    }
  }

 private:
  // The size of the control character or Unicode white space that starts `text`, or 0.
  static size_t BreakAt(std::string_view text) {
    const auto byte = [&](size_t i) { return i < text.size() ? static_cast<uint8_t>(text[i]) : 0; };
    if (byte(0) <= ' ' || byte(0) == 0x7F) return 1;
    if (byte(0) == 0xC2) return byte(1) <= 0xA0 ? 2 : 0;
    if (byte(0) >> 4 != 0xE) return 0;
    const int code = (byte(0) & 0xF) << 12 | (byte(1) & 0x3F) << 6 | (byte(2) & 0x3F);
    constexpr std::array kSpaces = {0x1680, 0x2028, 0x2029, 0x202F, 0x205F, 0x3000};
    return (code >= 0x2000 && code <= 0x200A) || std::ranges::count(kSpaces, code) > 0 ? 3 : 0;
  }

  std::string OneWord(std::string_view text) {
    std::string word;
    for (size_t i = 0, escaped_until = 0; i < text.size(); ++i) {
      escaped_until = std::max(escaped_until, i + BreakAt(text.substr(i)));
      if (i < escaped_until) {
        word += fmt::format("%{:02X}", static_cast<uint8_t>(text[i]));
      } else {
        word += text[i];
      }
    }
    if (word.size() != text.size() && first_changed_.empty()) first_changed_ = text;
    return word;
  }

  OutputFile& out_;
  std::set<std::string> ids_;
  std::string first_changed_, repeated_id_;
};

// Says once what the index lacked of all the queries.
class MissingTerms {
 public:
  void Add(const SearchQuery& query, const Ranking& ranking) {
    const Query lists = {
        .terms = query.terms, .any_terms = query.any_terms, .not_terms = query.not_terms};
    for (const uint32_t place : ranking.missing) names_.insert(NameOfList(lists, place));
  }

  void PrintNote() const {
    if (names_.empty()) return;
    fmt::print(stderr,
               "note: missing {}{}; terms are taken as given, with no stemming or change of case\n",
               *names_.begin(),
               names_.size() > 1 ? fmt::format(" and {} more", WithCommas(names_.size() - 1)) : "");
  }

 private:
  std::set<std::string> names_;
};

absl::Status PrintHits(const Client& client, const Options& options, const SearchFlags& flags,
                       MissingTerms& missing, OutputFile& out) {
  POSTINGD_ASSIGN_OR_RETURN(const Ranking ranking, client.Search(flags.query, flags.options));
  ReportDeliveries(options, ranking.deliveries);
  missing.Add(flags.query, ranking);
  for (const Hit& hit : ranking.hits) {
    POSTINGD_RETURN_IF_ERROR(
        out.Write(fmt::format("{}\t{}\t{}\n", hit.doc_id, hit.score, TermField(hit.name))));
  }
  return absl::OkStatus();
}

absl::Status PrintRun(const Client& client, const Options& options, SearchFlags flags,
                      MissingTerms& missing, OutputFile& out) {
  if (flags.file.format == QueryFormat::kDetect) flags.file.format = QueryFormat::kDetectForRun;
  POSTINGD_ASSIGN_OR_RETURN(const std::vector<NamedQuery> named, ReadQueries(flags.file, client));
  POSTINGD_ASSIGN_OR_RETURN(const auto queries, AsSearches(named, flags.query, flags.file.path));
  RunWriter run(out);
  Deliveries deliveries;
  for (size_t done = 0; done < queries.size();) {
    const size_t count = std::min(queries.size() - done, kHitsAtATime / flags.options.k);
    POSTINGD_ASSIGN_OR_RETURN(
        const std::vector<Ranking> rankings,
        client.SearchMany(std::span(queries).subspan(done, count), flags.options));
    for (const Ranking& ranking : rankings) {
      POSTINGD_RETURN_IF_ERROR(run.Write(named[done].id, ranking));
      if (!ranking.missing.empty()) missing.Add(queries[done], ranking);
      deliveries |= ranking.deliveries;
      ++done;
    }
    flags.options.index_version = rankings.back().index_version;
  }
  ReportDeliveries(options, deliveries);
  run.PrintNotes();
  return absl::OkStatus();
}

}  // namespace

absl::Status RunSearch(const Client& client, const Options& options, const SearchFlags& flags) {
  POSTINGD_ASSIGN_OR_RETURN(const auto out, OutputFile::Create("-"));
  MissingTerms missing;
  POSTINGD_RETURN_IF_ERROR(flags.file.path.empty()
                               ? PrintHits(client, options, flags, missing, *out)
                               : PrintRun(client, options, flags, missing, *out));
  missing.PrintNote();
  return out->Commit();
}

}  // namespace postingd::client
