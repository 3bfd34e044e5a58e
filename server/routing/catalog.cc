#include "server/routing/catalog.h"

#include <algorithm>

#include "common/status.h"
#include "common/text.h"
#include "index/search/queries.h"

namespace postingd {
namespace {

std::string NamesOf(const Catalog::Indexes& indexes) {
  constexpr size_t kMaxNamed = 10;  // gRPC limits the size of an error.
  std::string names;
  for (size_t i = 0; i < std::min(indexes.size(), kMaxNamed); ++i) {
    names += (i == 0 ? "" : ", ") + Quoted(indexes[i]->name());
  }
  return indexes.size() > kMaxNamed ? names + " and more" : names;
}

}  // namespace

absl::Status Catalog::Load() {
  std::vector<std::shared_ptr<const Index>> files;
  for (const std::string& path : paths_) {
    POSTINGD_ASSIGN_OR_RETURN(auto index, LoadNamed(path, backends_.decoder(), memory_kind_));
    if (std::ranges::count(files, index->name(), &Index::name) != 0) {
      return InvalidArgument("two files would both be the index {}; rename one",
                             Quoted(index->name()));
    }
    files.push_back(std::move(index));
  }
  if (!Current()->empty()) backends_.RetryDevices();
  Indexes loaded;
  for (const auto& index : files) loaded.push_back(std::make_shared<ServedIndex>(index, backends_));
  auto swapped = std::make_shared<const Indexes>(std::move(loaded));  // Freed outside the lock.
  const std::lock_guard lock(mutex_);
  indexes_.swap(swapped);
  auto& replaced = replaced_.emplace_back();
  for (const auto& served : *swapped) replaced.push_back(served->index);
  return absl::OkStatus();
}

Catalog::Replaced Catalog::StillInMemory() {
  Replaced found;
  const std::lock_guard lock(mutex_);
  std::erase_if(replaced_, [&](const std::vector<std::weak_ptr<const Index>>& load) {
    const size_t before = found.indexes.size();
    for (const std::weak_ptr<const Index>& weak : load) {
      if (auto index = weak.lock()) found.indexes.push_back(std::move(index));
    }
    return found.indexes.size() == before;
  });
  found.loads = replaced_.size();
  return found;
}

std::shared_ptr<const Catalog::Indexes> Catalog::Current() const {
  const std::lock_guard lock(mutex_);
  return indexes_;
}

absl::StatusOr<std::shared_ptr<ServedIndex>> Catalog::Find(const std::string& name) const {
  const std::shared_ptr<const Indexes> indexes = Current();
  const auto exact = std::ranges::find(*indexes, name, &ServedIndex::name);
  if (exact != indexes->end()) return *exact;
  const auto fits = [&](const auto& served) { return AnswersTo(*served->index, name); };
  const auto count = std::ranges::count_if(*indexes, fits);
  if (count == 1) return *std::ranges::find_if(*indexes, fits);
  if (count > 1) {
    return InvalidArgument("this server has several indexes; name one of {}", NamesOf(*indexes));
  }
  return Error(absl::StatusCode::kNotFound, "there is no index {}; this server has {}",
               Quoted(name), NamesOf(*indexes));
}

absl::StatusOr<std::shared_ptr<ServedIndex>> Catalog::Find(const std::string& name,
                                                           const std::string& version, bool whole,
                                                           bool accepts_document_shard) const {
  POSTINGD_ASSIGN_OR_RETURN(auto served, Find(name));
  if (const auto& shard = served->index->document_shard();
      shard && shard->count > 1 && !accepts_document_shard) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the index {} is only shard {} of {}, by document; upgrade the client, or join "
                 "the shards' answers yourself and set accept_document_shard",
                 Quoted(served->name()), shard->number, shard->count);
  }
  POSTINGD_RETURN_IF_ERROR(CheckConditions(*served->index, version, whole));
  return served;
}

}  // namespace postingd
