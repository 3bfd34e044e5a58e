#include "client/ctl/query_input.h"

#include "common/text.h"
#include "common/text_file.h"
#include "index/search.h"

namespace postingd::client {

absl::StatusOr<std::vector<NamedQuery>> ReadQueries(const QueryFileFlags& file,
                                                    const Client& client) {
  POSTINGD_ASSIGN_OR_RETURN(const std::string text, ReadListFile(file.path));
  POSTINGD_ASSIGN_OR_RETURN(QueryFile read,
                            ParseQueries(text, file.path, file.format, LookUpWith(client)));
  if (!read.note.empty()) fmt::print(stderr, "note: {}: {}\n", Printable(file.path), read.note);
  return std::move(read.queries);
}

absl::StatusOr<std::vector<SearchQuery>> AsSearches(const std::vector<NamedQuery>& queries,
                                                    const SearchQuery& model,
                                                    const std::string& path) {
  std::vector<SearchQuery> searches;
  for (const NamedQuery& query : queries) {
    if (const absl::Status status = CheckSearchTerms(query.terms.size(), query.weights, 0);
        !status.ok()) {
      return WithContext(fmt::format("{}: query {}", Printable(path), Quoted(query.id)), status);
    }
    searches.push_back(model);
    searches.back().terms = query.terms;
    searches.back().weights = query.weights;
  }
  return searches;
}

}  // namespace postingd::client
