#include "kernels/query/resolved_query.h"

#include <algorithm>
#include <iterator>
#include <tuple>

namespace postingd {
namespace {

bool IsList(const ResolvedQuery& query) { return query.kind() == ResolvedQuery::Kind::kList; }

// Puts the lists first, because they are cheaper to try than other nodes. Within each of the two
// groups the smallest come first if `smallest_first`, and otherwise the largest do. Drops the
// second copy of any list.
void SortOperands(std::vector<ResolvedQuery>& operands, bool smallest_first) {
  if (operands.size() < 2) return;
  std::ranges::sort(operands, {}, [=](const ResolvedQuery& operand) {
    const uint64_t size = smallest_first ? operand.max_size() : ~operand.max_size();
    return std::tuple(!IsList(operand), size, operand.list().data);
  });
  const auto is_same_list = [](const ResolvedQuery& a, const ResolvedQuery& b) {
    return IsList(a) && IsList(b) && a.list().data == b.list().data &&
           a.list().count == b.list().count;
  };
  operands.erase(std::ranges::unique(operands, is_same_list).begin(), operands.end());
}

// Removes from `operands` the nodes for which `is_nested` is true, and returns them.
template <typename Predicate>
std::vector<ResolvedQuery> TakeOperands(std::vector<ResolvedQuery>& operands, Predicate is_nested) {
  const auto nested = std::ranges::partition(operands, std::not_fn(is_nested));
  std::vector<ResolvedQuery> taken(std::move_iterator(nested.begin()),
                                   std::move_iterator(nested.end()));
  operands.erase(nested.begin(), nested.end());
  return taken;
}

}  // namespace

ResolvedQuery ResolvedQuery::List(const StoredList& list) {
  if (list.count == 0) return Nothing();
  ResolvedQuery query(Kind::kList);
  query.list_ = list;
  query.max_size_ = list.count;
  return query;
}

ResolvedQuery ResolvedQuery::Range(uint64_t first, uint64_t end) {
  if (first >= end) return Nothing();
  ResolvedQuery query(Kind::kAnd);
  query.first_ = first;
  query.end_ = end;
  query.max_size_ = end - first;
  return query;
}

ResolvedQuery ResolvedQuery::And(std::vector<ResolvedQuery> operands) {
  if (std::ranges::any_of(operands, &ResolvedQuery::matches_nothing)) return Nothing();
  uint64_t first = 0, end = kDocIdSpace;
  std::vector<ResolvedQuery> excluded;
  const auto is_and = [](const ResolvedQuery& operand) { return operand.kind_ == Kind::kAnd; };
  for (ResolvedQuery& nested : TakeOperands(operands, is_and)) {
    first = std::max(first, nested.first_);
    end = std::min(end, nested.end_);
    const auto first_excluded = nested.children_.end() - nested.excluded_count_;
    std::move(nested.children_.begin(), first_excluded, std::back_inserter(operands));
    std::move(first_excluded, nested.children_.end(), std::back_inserter(excluded));
  }
  if (first >= end) return Nothing();
  ResolvedQuery query = Range(first, end);
  for (const ResolvedQuery& operand : operands) {
    query.max_size_ = std::min(query.max_size_, operand.max_size_);
  }

  // A small operand rules out the most candidates, and so does a large excluded one.
  SortOperands(operands, /*smallest_first=*/true);
  SortOperands(excluded, /*smallest_first=*/false);
  if (operands.size() == 1 && excluded.empty() && query.has_full_range()) {
    return std::move(operands[0]);
  }
  query.excluded_count_ = excluded.size();
  query.children_ = std::move(operands);
  query.children_.reserve(query.children_.size() + excluded.size());  // A plan may be kept long.
  std::ranges::move(excluded, std::back_inserter(query.children_));
  return query;
}

ResolvedQuery ResolvedQuery::Or(std::vector<ResolvedQuery> operands) {
  const auto is_or = [](const ResolvedQuery& operand) { return operand.kind_ == Kind::kOr; };
  for (ResolvedQuery& nested : TakeOperands(operands, is_or)) {
    std::ranges::move(nested.children_, std::back_inserter(operands));
  }
  SortOperands(operands, /*smallest_first=*/false);
  if (operands.size() == 1) return std::move(operands[0]);
  ResolvedQuery query(Kind::kOr);
  for (const ResolvedQuery& operand : operands) query.max_size_ += operand.max_size_;
  query.children_ = std::move(operands);
  return query;
}

ResolvedQuery ResolvedQuery::Not(ResolvedQuery operand) {
  ResolvedQuery query = Range();
  if (operand.matches_nothing()) return query;
  if (operand.kind_ == Kind::kOr) {
    query.children_ = std::move(operand.children_);
  } else {
    query.children_.push_back(std::move(operand));
  }
  query.excluded_count_ = query.children_.size();
  return query;
}

}  // namespace postingd
