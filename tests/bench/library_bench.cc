// A program that only links the library: it fetches a query a line, and prints M docIDs a second.
#include <postingd/client.h>

#include <fstream>
#include <iostream>
#include <iterator>
#include <sstream>

// NOLINTNEXTLINE(bugprone-exception-escape)
int main(int argc, char** argv) {
  using namespace postingd::client;
  if (argc != 6) {
    std::cerr << "usage: library_bench ADDRESS QUERIES SECONDS standard|untuned Stream|Decode\n";
    return 2;
  }
  std::vector<Query> queries;
  std::ifstream file(argv[2]);
  for (std::string line; std::getline(file, line);) {
    std::istringstream words(line);
    queries.push_back({.terms = {std::istream_iterator<std::string>(words), {}}});
  }
  Options options = {.address = argv[1]};
  if (std::string_view(argv[4]) == "untuned") options.tune_process = false;
  const bool streams = std::string_view(argv[5]) == "Stream";
  const Client client = Client::Create(options).value();
  client.Describe().IgnoreError();

  const auto start = std::chrono::steady_clock::now();
  const std::chrono::duration<double> length(std::stod(argv[3]));
  std::chrono::duration<double> taken(0);
  double doc_ids = 0;
  for (size_t i = 0; taken < length; ++i) {
    const Query& query = queries.at(i % queries.size());
    doc_ids += streams ? client.Stream(query, [](auto) { return absl::OkStatus(); }).value().doc_ids
                       : client.Decode(query).value().summary.doc_ids;
    taken = std::chrono::steady_clock::now() - start;
  }
  std::cout << doc_ids / taken.count() / 1e6 << "\n";
}
