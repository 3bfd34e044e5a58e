#include "server/routing/catalog.h"

#include <algorithm>
#include <filesystem>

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

}  // namespace

absl::StatusOr<std::unique_ptr<Catalog>> Catalog::Load(const std::vector<std::string>& paths,
                                                       Processors& processors) {
  auto catalog = std::make_unique<Catalog>();
  for (const std::string& path : paths) {
    std::string name = std::filesystem::path(path).stem();
    if (!IsValidUtf8(name)) {
      return InvalidArgument("{}: an index's name must be UTF-8; rename the file", Printable(path));
    }
    if (std::ranges::count(catalog->indexes_, name, &ServedIndex::name) != 0) {
      return InvalidArgument("two files would both be the index {}; rename one", Quoted(name));
    }
    POSTINGD_ASSIGN_OR_RETURN(auto index, Index::Load(path, processors.decoder()));
    catalog->indexes_.push_back(
        std::make_shared<ServedIndex>(std::move(name), std::move(index), processors));
  }
  return catalog;
}

absl::StatusOr<std::shared_ptr<ServedIndex>> Catalog::Find(const std::string& name,
                                                           const std::string& version) const {
  if (name.empty() && indexes_.size() > 1) {
    return InvalidArgument("this server has several indexes; name one of {}", NamesOf(indexes_));
  }
  const auto found =
      name.empty() ? indexes_.begin() : std::ranges::find(indexes_, name, &ServedIndex::name);
  if (found == indexes_.end()) {
    return Error(absl::StatusCode::kNotFound, "there is no index {}; this server has {}",
                 Quoted(name), NamesOf(indexes_));
  }
  const ServedIndex& served = **found;
  if (!version.empty() && version != served.index->version()) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the index {} is now version {}, not {}; start again on the new version",
                 Quoted(served.name), served.index->version(), Quoted(version));
  }
  return *found;
}

}  // namespace postingd
