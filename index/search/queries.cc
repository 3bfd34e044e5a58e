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

}  // namespace postingd
