#include "server/routing/catalog.h"

#include <algorithm>
#include <filesystem>

#include "common/shard.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

std::string NamesOf(const Catalog::Indexes& indexes) {
  constexpr size_t kMostNamed = 10;  // gRPC limits the size of an error.
  std::string names;
  for (size_t i = 0; i < std::min(indexes.size(), kMostNamed); ++i) {
    names += (i == 0 ? "" : ", ") + Quoted(indexes[i]->name);
  }
  return indexes.size() > kMostNamed ? names + " and more" : names;
}

bool IsShardOf(const ServedIndex& served, const std::string& whole_name) {
  const std::optional<pdx::Shard>& shard = served.index->shard();
  return shard && served.name == whole_name + ShardSuffix(shard->number, shard->count);
}

}  // namespace

absl::Status Catalog::Load() {
  Indexes loaded;
  for (const std::string& path : paths_) {
    std::string name = std::filesystem::path(path).stem();
    if (!IsValidUtf8(name)) {
      return InvalidArgument("{}: an index's name must be UTF-8; rename the file", Printable(path));
    }
    if (std::ranges::count(loaded, name, &ServedIndex::name) != 0) {
      return InvalidArgument("two files would both be the index {}; rename one", Quoted(name));
    }
    POSTINGD_ASSIGN_OR_RETURN(auto index, Index::Load(path, processors_.decoder()));
    loaded.push_back(std::make_shared<ServedIndex>(std::move(name), std::move(index), processors_));
  }
  auto swapped = std::make_shared<const Indexes>(std::move(loaded));  // Freed outside the lock.
  const std::lock_guard lock(mutex_);
  indexes_.swap(swapped);
  return absl::OkStatus();
}

std::shared_ptr<const Catalog::Indexes> Catalog::Current() const {
  const std::lock_guard lock(mutex_);
  return indexes_;
}

absl::StatusOr<std::shared_ptr<ServedIndex>> Catalog::Find(const std::string& name) const {
  const std::shared_ptr<const Indexes> indexes = Current();
  const auto exact = std::ranges::find(*indexes, name, &ServedIndex::name);
  if (exact != indexes->end()) return *exact;
  const auto fits = [&](const auto& served) { return name.empty() || IsShardOf(*served, name); };
  const auto count = std::ranges::count_if(*indexes, fits);
  if (count == 1) return *std::ranges::find_if(*indexes, fits);
  if (count > 1) {
    return InvalidArgument("this server has several indexes; name one of {}", NamesOf(*indexes));
  }
  return Error(absl::StatusCode::kNotFound, "there is no index {}; this server has {}",
               Quoted(name), NamesOf(*indexes));
}

absl::StatusOr<std::shared_ptr<ServedIndex>> Catalog::Find(const std::string& name,
                                                           const std::string& version,
                                                           bool whole) const {
  POSTINGD_ASSIGN_OR_RETURN(auto served, Find(name));
  if (!version.empty() && version != served->index->version()) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the index {} is now version {}, not {}; start again on the new version",
                 Quoted(served->name), served->index->version(), Quoted(version));
  }
  if (const auto& shard = served->index->shard(); whole && shard && shard->count > 1) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the index {} is only shard {} of {}; give an address for each shard, as in "
                 "--server A --server B (commas are for replicas)",
                 Quoted(served->name), shard->number, shard->count);
  }
  return served;
}

}  // namespace postingd
