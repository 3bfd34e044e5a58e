#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "index/search/selection.h"

namespace postingd {

// A tree that stands for a set of docIDs. It names its lists, so it belongs to no index until a
// Searcher resolves it. Every kind of request is translated into a Query.
struct Query {
  enum class Kind : uint8_t { kTerm, kListNumber, kRange, kAnd, kOr, kNot };

  // A term or a list number that the index lacks matches nothing.
  static Query Term(std::string_view term) {
    return {.kind = Kind::kTerm, .term = std::string(term)};
  }
  static Query ListNumber(uint32_t number) {
    return {.kind = Kind::kListNumber, .list_number = number};
  }

  static Query Range(DocIdBounds range) { return {.kind = Kind::kRange, .range = range}; }

  // An AND of no operands matches every document, and an OR of no operands matches none.
  static Query And(std::vector<Query> operands) {
    return {.kind = Kind::kAnd, .operands = std::move(operands)};
  }
  static Query Or(std::vector<Query> operands) {
    return {.kind = Kind::kOr, .operands = std::move(operands)};
  }

  // Matches every docID below the index's count of documents that `operand` does not match. A shard
  // by document cuts that to its own range.
  static Query Not(Query operand) {
    Query query = {.kind = Kind::kNot};
    query.operands.push_back(std::move(operand));
    return query;
  }

  // Only the field that goes with the kind is set.
  Kind kind = Kind::kAnd;
  uint32_t list_number = 0;
  std::string term = {};
  DocIdBounds range = {};
  std::vector<Query> operands = {};
};

// The terms that give a search its scores. It only refers to the caller's strings and weights.
struct WeightedTerms {
  // `terms` is any range of strings.
  template <typename Terms>
  WeightedTerms(const Terms& terms, std::span<const double> weights, bool match_all)
      : terms(terms.begin(), terms.end()), weights(weights), match_all(match_all) {}

  std::vector<std::string_view> terms;
  std::span<const double> weights;  // One for each term, or none if every weight is 1.
  bool match_all;                   // Whether a document must hold every term.
};

}  // namespace postingd
