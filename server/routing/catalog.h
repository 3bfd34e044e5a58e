#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/index/index.h"
#include "server/routing/router.h"

namespace postingd {

// An index with its name and its place on the backends. A call holds it for as long as it runs.
struct ServedIndex {
  ServedIndex(std::string name, std::unique_ptr<const Index> loaded, Processors& processors)
      : name(std::move(name)), index(std::move(loaded)), router(*index, processors) {}

  const std::string name;
  const std::unique_ptr<const Index> index;
  Router router;
};

// The indexes that a daemon serves. Safe to call from many threads.
class Catalog {
 public:
  using Indexes = std::vector<std::shared_ptr<ServedIndex>>;

  // Each index is named by its file's stem.
  static absl::StatusOr<std::unique_ptr<Catalog>> Load(const std::vector<std::string>& paths,
                                                       Processors& processors);

  Indexes All() const { return indexes_; }

  // An empty `name` means the only index, and an empty `version` any version.
  absl::StatusOr<std::shared_ptr<ServedIndex>> Find(const std::string& name,
                                                    const std::string& version) const;

 private:
  Indexes indexes_;
};

}  // namespace postingd
