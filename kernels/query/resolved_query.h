#pragma once

#include <vector>

#include "kernels/query/tile_cursor.h"

namespace postingd {

// A tree of verified lists, which stands for a set of docIDs. It is a Query whose terms have been
// looked up. The functions that make a tree also simplify it, and put the operands of each node in
// the order in which they are quickest to try.
class ResolvedQuery {
 public:
  enum class Kind : uint8_t { kList, kAnd, kOr };

  static ResolvedQuery List(const StoredList& list);

  // Matches the docIDs from `first` up to, and not including, `end`. It is an AND of no operands.
  static ResolvedQuery Range(uint64_t first = 0, uint64_t end = kDocIdSpace);

  // An AND of no operands matches every document of the index, and an OR of no operands matches
  // none.
  static ResolvedQuery And(std::vector<ResolvedQuery> operands);
  static ResolvedQuery Or(std::vector<ResolvedQuery> operands);
  static ResolvedQuery Not(ResolvedQuery operand);

  Kind kind() const { return kind_; }
  const StoredList& list() const { return list_; }

  // A docID matches an AND if it matches every one of `operands` and none of `excluded`.
  std::span<const ResolvedQuery> operands() const {
    return std::span(children_).first(children_.size() - excluded_count_);
  }
  std::span<const ResolvedQuery> excluded() const {
    return std::span(children_).last(excluded_count_);
  }

  // Every match lies from `first` up to `end`. Only an AND has a range that is not all docIDs.
  uint64_t first() const { return first_; }
  uint64_t end() const { return end_; }

  // Returns an upper bound on the number of matches.
  uint64_t max_size() const { return max_size_; }

  bool matches_nothing() const { return max_size_ == 0; }
  bool matches_everything() const {
    return kind_ == Kind::kAnd && children_.empty() && has_full_range();
  }

  // Calls `visit` with this node, and then with every node below it.
  template <typename Visit>
  void ForEachNode(const Visit& visit) const {
    visit(*this);
    for (const ResolvedQuery& child : children_) child.ForEachNode(visit);
  }

 private:
  explicit ResolvedQuery(Kind kind) : kind_(kind) {}

  static ResolvedQuery Nothing() { return ResolvedQuery(Kind::kOr); }

  bool has_full_range() const { return first_ == 0 && end_ == kDocIdSpace; }

  Kind kind_;
  uint32_t excluded_count_ = 0;
  StoredList list_ = {};
  std::vector<ResolvedQuery> children_;  // The operands, and then the excluded operands.
  uint64_t first_ = 0, end_ = kDocIdSpace;
  uint64_t max_size_ = 0;
};

}  // namespace postingd
