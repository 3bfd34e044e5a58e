// The rules of the calls that read an index, the same in the daemon and in a client that holds it.
#pragma once

#include <string_view>

#include "index/search/selection.h"
#include "index/search/time_limit.h"
#include "kernels/query/intersection.h"

namespace postingd {

inline constexpr uint32_t kMaxIntersectLists = 1024;
inline constexpr uint32_t kDefaultPageSize = 1000;

// Index::Load, for an index that calls will name.
absl::StatusOr<std::unique_ptr<const Index>> LoadNamed(const std::string& path,
                                                       const ListDecoder& decoder,
                                                       MemoryKind memory_kind,
                                                       const std::stop_token& stop = {});

// What a failed reload tells its caller.
absl::Status ReloadFailure(const absl::Status& cause);

// Whether a call that asks for `name` may mean this index. An empty name means any, and a shard
// also answers to its whole index's name.
bool AnswersTo(const Index& index, std::string_view name);

// For a client that opens a file: an error unless the index answers to `name`.
absl::Status CheckName(const Index& index, std::string_view name);

// The key of the payload, and of the trailer, that gives the present version in the error below.
inline constexpr char kIndexVersionKey[] = "postingd-index-version";

// An error unless the index has `version`, where one is given, and is `whole`, where that is asked.
absl::Status CheckConditions(const Index& index, std::string_view version, bool whole);

// An error, which says how to rebuild the index, if it has only docIDs. `wanted` is for that error.
absl::Status CheckHasFrequencies(const Index& index, std::string_view wanted = "frequencies");

// An error if there are too many lists to give the lengths of.
absl::Status CheckLengthsLimit(const Selection& selection);

// The lists of an intersection: those that must hold a docID, those of which one must, if there are
// any, and those that must not. A missing list holds nothing.
struct BooleanSelection {
  // Takes what Selection::Resolve does.
  template <typename Terms, typename Numbers>
  static absl::StatusOr<BooleanSelection> Resolve(const Index& index, const Terms& terms,
                                                  const Numbers& numbers, const Terms& any_terms,
                                                  const Terms& not_terms) {
    const std::span<const uint32_t> no_numbers;
    POSTINGD_ASSIGN_OR_RETURN(Selection all, Selection::Resolve(index, terms, numbers));
    POSTINGD_ASSIGN_OR_RETURN(Selection any, Selection::Resolve(index, any_terms, no_numbers));
    POSTINGD_ASSIGN_OR_RETURN(Selection none, Selection::Resolve(index, not_terms, no_numbers));
    return BooleanSelection{std::move(all), std::move(any), std::move(none)};
  }

  size_t size() const { return all.size() + any.size() + none.size(); }
  BooleanQuery Lists() const {
    return {all.Lists(), any.Lists(), none.Lists(), &all.index().bitmaps()};
  }

  // Their places, counted through all three.
  std::vector<uint32_t> Missing() const;

  Selection all, any, none;
};

absl::Status NothingToIntersect(bool has_lists_to_leave_out);

// An error unless an intersection may have so many lists of each kind.
absl::Status CheckIntersectionSize(size_t all, size_t any, size_t none);

// The selection's index and the decoder must outlive the result.
absl::StatusOr<Intersection> StartIntersection(const BooleanSelection& selection,
                                               DocIdBounds bounds, const ListDecoder& decoder);

// Runs it to its end, and returns the count. Appends the docIDs to `doc_ids`, unless that is null.
absl::StatusOr<uint64_t> FinishIntersection(Intersection& shared, const TimeLimit& limit,
                                            std::vector<DocId>* doc_ids);

// One page of an index's terms.
struct TermPage {
  // A size of 0 means the standard one. A page also ends before it passes 1 MiB.
  TermPage(const Index& index, uint32_t first_number, uint32_t size);

  ListId first, end;
  uint32_t next_number;  // Where the next page starts, or 0 after the last.
  size_t bytes = 64;     // At least its size in a reply.
};

}  // namespace postingd
