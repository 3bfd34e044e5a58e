// Keeps one C++ client open, so that an end-to-end test can change the servers between its calls.
//
// The arguments are the addresses, one for each shard. Each line of input is a call, and each line
// of output is that call's answer, or "error: " and a message. The calls are:
//
//     decode TERM          prints the term's docIDs
//     count TERM           prints the number of docIDs, through Intersect
//     search TERM QUERIES  runs so many searches for the term, and prints their best docIDs
#include <fmt/ranges.h>
#include <postingd/client.h>

#include <iostream>
#include <sstream>

#include "common/status.h"

namespace postingd::client {
namespace {

absl::StatusOr<std::vector<uint32_t>> RunScriptedCall(const Client& client,
                                                      const std::string& line) {
  std::string verb, term;
  size_t queries = 0;
  std::istringstream(line) >> verb >> term >> queries;
  if (verb == "decode") {
    POSTINGD_ASSIGN_OR_RETURN(const Lists result, client.Decode({.terms = {term}}));
    return std::vector(result.lists[0].doc_ids.begin(), result.lists[0].doc_ids.end());
  }
  if (verb == "count") {
    POSTINGD_ASSIGN_OR_RETURN(const auto result, client.CountIntersection({.terms = {term}}));
    return std::vector{static_cast<uint32_t>(result.count)};
  }
  const std::vector<SearchQuery> searches(queries, {.terms = {term}});
  POSTINGD_ASSIGN_OR_RETURN(const auto rankings, client.SearchMany(searches, {.k = 1}));
  std::vector<uint32_t> best;
  for (const Ranking& ranking : rankings) {
    for (const Hit& hit : ranking.hits) best.push_back(hit.doc_id);
  }
  return best;
}

}  // namespace
}  // namespace postingd::client

int main(int argc, char** argv) {
  const auto client = postingd::client::Client::Create({.shards = {argv + 1, argv + argc}});
  for (std::string line; std::getline(std::cin, line);) {
    const auto answer =
        client.ok() ? postingd::client::RunScriptedCall(*client, line) : client.status();
    std::cout << (answer.ok() ? fmt::format("{}\n", fmt::join(*answer, " "))
                              : fmt::format("error: {}\n", postingd::MessageOf(answer.status())))
              << std::flush;
  }
}
