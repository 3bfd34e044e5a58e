// Each shard does what it can with its own lists, and the client combines the sets.
#include "client/lib/shards/term_sharded_intersection.h"

#include <algorithm>
#include <array>

#include "client/lib/shards/sharded_query.h"

namespace postingd::client {
namespace {

// What a shard's set means for the result: a docID must be in all those that are required, in one
// of the alternatives if there are any, and in none that is excluded.
enum Role : uint8_t { kRequired, kAlternative, kExcluded, kRoleCount };

struct IntersectionPart {
  bool wanted() const { return !places.empty(); }

  Query query;
  std::vector<uint32_t> places;  // Of its lists in the whole query, as `missing` counts them.
};

// By role, and then by shard.
using IntersectionParts = std::array<std::vector<IntersectionPart>, kRoleCount>;

IntersectionParts PlanIntersection(const ShardLayout& layout, const Query& query,
                                   std::span<const uint32_t> holders) {
  IntersectionParts parts;
  for (auto& of_role : parts) of_role.resize(layout.size());
  uint32_t place = 0;
  const auto next_in = [&](Role role, uint32_t shard) -> Query& {
    IntersectionPart& part = parts[role][shard];
    part.places.push_back(place++);
    part.query.range = query.range;
    part.query.index_version = layout.version(shard);
    return part.query;
  };
  for (const std::string& term : query.terms)
    next_in(kRequired, holders[place]).terms.push_back(term);
  for (const uint32_t id : query.list_ids)
    next_in(kRequired, holders[place]).list_ids.push_back(id);

  const auto holder = [&](const std::string& term) { return ShardOf(term, layout.size()); };
  const bool on_one_shard = std::ranges::all_of(query.any_terms, [&](const std::string& term) {
    return holder(term) == holder(query.any_terms[0]);
  });
  for (const std::string& term : query.any_terms)
    next_in(on_one_shard ? kRequired : kAlternative, holder(term)).any_terms.push_back(term);
  for (const std::string& term : query.not_terms) {
    if (const uint32_t shard = holder(term); parts[kRequired][shard].wanted()) {
      next_in(kRequired, shard).not_terms.push_back(term);
    } else {
      next_in(kExcluded, shard).any_terms.push_back(term);
    }
  }
  return parts;
}

// Replaces `set` with what a standard set algorithm makes of it and `other`.
void CombineSets(auto algorithm, std::vector<uint32_t>& set, const std::vector<uint32_t>& other) {
  std::vector<uint32_t> combined;
  algorithm(set, other, std::back_inserter(combined));
  set = std::move(combined);
}

}  // namespace

absl::StatusOr<Intersection> IntersectAcrossTermShards(const ShardLayout& layout,
                                                       const Query& query,
                                                       std::span<const uint32_t> holders,
                                                       bool count_only) {
  const IntersectionParts parts = PlanIntersection(layout, query, holders);
  size_t calls = 0;
  for (const auto& of_role : parts)
    calls += std::ranges::count_if(of_role, &IntersectionPart::wanted);

  Intersection result = {.index_version = layout.build()};
  bool first_set = true;
  const auto require = [&](std::vector<uint32_t>& set) {
    if (std::exchange(first_set, false)) return result.doc_ids.swap(set);
    CombineSets(std::ranges::set_intersection, result.doc_ids, set);
  };
  for (const Role role : {kRequired, kAlternative, kExcluded}) {
    const auto wanted = [&](uint32_t shard) { return parts[role][shard].wanted(); };
    const auto ask = [&](uint32_t shard) {
      return layout.source(shard).Intersect(parts[role][shard].query, count_only && calls == 1);
    };
    POSTINGD_ASSIGN_OR_RETURN(auto answers, layout.AskAll<Intersection>(wanted, ask));
    std::optional<std::vector<uint32_t>> in_any;
    for (uint32_t shard = 0; shard < layout.size(); ++shard) {
      if (!wanted(shard)) continue;
      Intersection& answer = answers[shard];
      const std::vector<uint32_t>& places = parts[role][shard].places;
      for (const uint32_t i : answer.missing) {
        if (i >= places.size()) return WrongListCount();
        result.missing.push_back(places[i]);
      }
      result.deliveries |= answer.deliveries;
      result.count = answer.count;
      if (role == kRequired) {
        require(answer.doc_ids);
      } else if (role == kExcluded) {
        CombineSets(std::ranges::set_difference, result.doc_ids, answer.doc_ids);
      } else {
        CombineSets(std::ranges::set_union, in_any ? *in_any : in_any.emplace(), answer.doc_ids);
      }
    }
    if (in_any) require(*in_any);
  }
  std::ranges::sort(result.missing);
  if (calls > 1) result.count = result.doc_ids.size();
  if (count_only) result.doc_ids = std::vector<uint32_t>();
  return result;
}

}  // namespace postingd::client
