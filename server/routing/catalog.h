#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "index/file/index.h"
#include "server/routing/router.h"

namespace postingd {

// An index with its place on the backends. A call holds it for as long as it runs.
struct ServedIndex {
  ServedIndex(std::shared_ptr<const Index> loaded, BackendSet& backends)
      : index(std::move(loaded)), router(Router::Create(index, backends)) {
    if (index->ranking()) index->score_bounds(backends.decoder());  // So that no call waits.
  }

  const std::string& name() const { return index->name(); }

  const std::shared_ptr<const Index> index;  // Replies on their way may hold it too.
  const std::shared_ptr<Router> router;
};

// The indexes that a daemon serves. Safe to call from many threads.
class Catalog {
 public:
  using Indexes = std::vector<std::shared_ptr<ServedIndex>>;

  // Empty until Load. Each index is named by its file's stem.
  Catalog(std::vector<std::string> paths, BackendSet& backends, MemoryKind memory_kind)
      : paths_(std::move(paths)), backends_(backends), memory_kind_(memory_kind) {}

  // Reads every file, then swaps them all in at once. On failure nothing changes. Each time but the
  // first, it also tries failed devices again. Not from two threads at once.
  absl::Status Load();

  // The indexes that loads have replaced and that are still in memory, oldest first, and how many
  // loads they came from.
  struct Replaced {
    std::vector<std::shared_ptr<const Index>> indexes;
    unsigned loads = 0;
  };
  Replaced StillInMemory();

  Indexes All() const { return *Current(); }

  // An empty `name` means the only index. A shard also answers to its whole index's name.
  absl::StatusOr<std::shared_ptr<ServedIndex>> Find(const std::string& name) const;

  // The index that a request names, if it meets the request's conditions.
  template <typename Request>
  absl::StatusOr<std::shared_ptr<ServedIndex>> FindFor(const Request& request) const {
    return Find(request.index(), request.index_version(), request.whole_index(),
                request.accept_document_shard());
  }

 private:
  absl::StatusOr<std::shared_ptr<ServedIndex>> Find(const std::string& name,
                                                    const std::string& version, bool whole,
                                                    bool accepts_document_shard) const;
  std::shared_ptr<const Indexes> Current() const;

  const std::vector<std::string> paths_;
  BackendSet& backends_;
  const MemoryKind memory_kind_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Indexes> indexes_ = std::make_shared<Indexes>();
  std::vector<std::vector<std::weak_ptr<const Index>>> replaced_;  // By load.
};

}  // namespace postingd
