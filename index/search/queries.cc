#include "index/search/queries.h"

#include "absl/strings/cord.h"
#include "common/shard.h"
#include "common/text.h"

namespace postingd {

absl::StatusOr<std::unique_ptr<const Index>> LoadNamed(const std::string& path,
                                                       const ListDecoder& decoder,
                                                       MemoryKind memory_kind,
                                                       const std::stop_token& stop) {
  POSTINGD_ASSIGN_OR_RETURN(auto index, Index::Load(path, decoder, memory_kind, stop));
  if (IsValidUtf8(index->name())) return index;
  return InvalidArgument("{}: an index's name must be UTF-8; rename the file", Printable(path));
}

absl::Status ReloadFailure(const absl::Status& cause) {
  return Error(absl::StatusCode::kFailedPrecondition, "nothing was reloaded: {}", MessageOf(cause));
}

bool AnswersTo(const Index& index, std::string_view name) {
  if (name.empty() || name == index.name()) return true;
  const auto is_shard_of_it = [&](const auto& shard) {
    return shard && index.name() == std::string(name) + ShardSuffix(shard->number, shard->count);
  };
  return is_shard_of_it(index.shard()) || is_shard_of_it(index.document_shard());
}

absl::Status CheckName(const Index& index, std::string_view name) {
  if (AnswersTo(index, name)) return absl::OkStatus();
  return Error(absl::StatusCode::kNotFound, "there is no index {}; this file has {}", Quoted(name),
               Quoted(index.name()));
}

absl::Status CheckConditions(const Index& index, std::string_view version, bool whole) {
  if (!version.empty() && version != index.version()) {
    // Released clients match " is now version ".
    absl::Status changed =
        Error(absl::StatusCode::kFailedPrecondition,
              "the index {} is now version {}, not {}; start again on the new version",
              Quoted(index.name()), index.version(), Quoted(version));
    changed.SetPayload(kIndexVersionKey, absl::Cord(index.version()));
    return changed;
  }
  const auto check_whole = [&](const auto& shard) {
    if (!whole || !shard || shard->count == 1) return absl::OkStatus();
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the index {} is only shard {} of {}; give an address for each shard, as in "
                 "--server A --server B (commas are for replicas)",
                 Quoted(index.name()), shard->number, shard->count);
  };
  POSTINGD_RETURN_IF_ERROR(check_whole(index.shard()));
  return check_whole(index.document_shard());
}

absl::Status CheckHasFrequencies(const Index& index, std::string_view wanted) {
  if (index.ranking()) return absl::OkStatus();
  return Error(absl::StatusCode::kFailedPrecondition,
               "the index {} has no {}; build it again from an input that has frequencies, with "
               "'postingd build INPUT --frequencies yes'",
               Quoted(index.name()), wanted);
}

absl::Status CheckLengthsLimit(const Selection& selection) {
  if (selection.size() <= kMaxRequestLists) return absl::OkStatus();
  return InvalidArgument("the request names {} lists, and the limit is {}; split it",
                         selection.size(), kMaxRequestLists);
}

std::vector<uint32_t> BooleanSelection::Missing() const {
  std::vector<uint32_t> places = all.Missing();
  for (const uint32_t place : any.Missing()) places.push_back(all.size() + place);
  for (const uint32_t place : none.Missing()) places.push_back(all.size() + any.size() + place);
  return places;
}

absl::Status NothingToIntersect(bool has_lists_to_leave_out) {
  return InvalidArgument("name at least one list to intersect{}",
                         has_lists_to_leave_out ? ", apart from those to leave out" : "");
}

absl::Status CheckIntersectionSize(size_t all, size_t any, size_t none) {
  if (all + any == 0) return NothingToIntersect(none > 0);
  if (all + any + none <= kMaxIntersectLists) return absl::OkStatus();
  return InvalidArgument("the request intersects {} lists, and the limit is {}", all + any + none,
                         kMaxIntersectLists);
}

absl::StatusOr<Intersection> StartIntersection(const BooleanSelection& selection,
                                               DocIdBounds bounds, const ListDecoder& decoder) {
  POSTINGD_RETURN_IF_ERROR(
      CheckIntersectionSize(selection.all.size(), selection.any.size(), selection.none.size()));
  return Intersection(decoder, selection.Lists(), bounds.first, bounds.end);
}

absl::StatusOr<uint64_t> FinishIntersection(Intersection& shared, const TimeLimit& limit,
                                            std::vector<DocId>* doc_ids) {
  uint64_t count = 0;
  while (shared.candidates_left() > 0) {
    POSTINGD_RETURN_IF_ERROR(limit.Check());
    const std::span<const DocId> found = shared.Next();
    count += found.size();
    if (doc_ids != nullptr) doc_ids->insert(doc_ids->end(), found.begin(), found.end());
  }
  return count;
}

TermPage::TermPage(const Index& index, uint32_t first_number, uint32_t size)
    : first(index.FirstFrom(first_number)), end(first) {
  constexpr size_t kMaxBytes = 1 << 20;
  if (size == 0) size = kDefaultPageSize;
  for (; end < index.list_count() && end - first < size; ++end) {
    YieldIfDue(end);
    const size_t entry = index.term(end).size() + 15;
    if (bytes + entry > kMaxBytes) break;
    bytes += entry;
  }
  next_number = end == index.list_count() ? 0 : index.NumberOf(end);
}

}  // namespace postingd
