#include <set>

#include "client/ctl/commands.h"
#include "client/ctl/held_output.h"
#include "client/ctl/list_text.h"
#include "client/ctl/run_writer.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

// A run is fetched and written so many documents at a time.
constexpr size_t kHitsPerStep = 1 << 17;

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

absl::Status PrintHits(const Client& client, const Options& options, const SearchFlags& flags) {
  POSTINGD_ASSIGN_OR_RETURN(const auto out, OutputFile::Create("-"));
  POSTINGD_ASSIGN_OR_RETURN(const Ranking ranking, client.Search(flags.query, flags.options));
  ReportDeliveries(options, ranking.deliveries);
  for (const Hit& hit : ranking.hits) {
    POSTINGD_RETURN_IF_ERROR(
        out->Write(fmt::format("{}\t{}\t{}\n", hit.doc_id, hit.score, TermField(hit.name))));
  }
  MissingTerms missing;
  missing.Add(flags.query, ranking);
  missing.PrintNote();
  return out->Commit();
}

// Writes the whole run from one version of the index, and then prints the notes on it.
absl::Status WriteRun(const Client& client, const Options& options, SearchOptions search,
                      const std::vector<NamedQuery>& named, std::span<const SearchQuery> queries,
                      HeldOutput& out) {
  RunWriter run;
  MissingTerms missing;
  Deliveries deliveries;
  for (size_t done = 0; done < queries.size();) {
    const size_t count = std::min(queries.size() - done, kHitsPerStep / search.k);
    POSTINGD_ASSIGN_OR_RETURN(const std::vector<Ranking> rankings,
                              client.SearchMany(queries.subspan(done, count), search));
    for (const Ranking& ranking : rankings) {
      POSTINGD_RETURN_IF_ERROR(out.Write(run.LinesFor(named[done].id, ranking)));
      if (!ranking.missing.empty()) missing.Add(queries[done], ranking);
      deliveries |= ranking.deliveries;
      ++done;
    }
    search.index_version = rankings.back().index_version;
  }
  ReportDeliveries(options, deliveries);
  run.PrintNotes();
  missing.PrintNote();
  return absl::OkStatus();
}

absl::Status PrintRun(const Client& client, const Options& options, const SearchFlags& flags) {
  POSTINGD_ASSIGN_OR_RETURN(const QueryFile file, ReadQueries(flags.file, QueryUse::kRun, client));
  POSTINGD_ASSIGN_OR_RETURN(const auto queries,
                            AsSearches(file.queries, flags.query, flags.file.path));
  POSTINGD_RETURN_IF_ERROR(NoteIfBm25RanksVectors(file, flags.options, client));
  return HeldOutput::Print(/*max_held_bytes=*/UINT64_MAX, [&](HeldOutput& out) {
    return WriteRun(client, options, flags.options, file.queries, queries, out);
  });
}

}  // namespace

absl::Status RunSearch(const Client& client, const Options& options, const SearchFlags& flags) {
  return (flags.file.path.empty() ? PrintHits : PrintRun)(client, options, flags);
}

}  // namespace postingd::client
