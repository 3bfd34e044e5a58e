#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "index/file/index.h"
#include "server/routing/router.h"

namespace postingd {

// An index, with the router that sends its work to the backends. A call holds its ServedIndex for
// as long as the call runs.
struct ServedIndex {
  ServedIndex(std::shared_ptr<const Index> loaded, BackendSet& backends)
      : index(std::move(loaded)), router(Router::Create(index, backends)) {
    // Computes the score bounds now, so that no call has to wait for them.
    if (index->ranking()) index->score_bounds(backends.decoder());
  }

  const std::string& name() const { return index->name(); }

  const std::shared_ptr<const Index> index;  // Replies that are being sent may also hold the index.
  const std::shared_ptr<Router> router;
};

// The indexes that a daemon serves. Safe to call from many threads.
class Catalog {
 public:
  using Indexes = std::vector<std::shared_ptr<ServedIndex>>;

  // Creates a catalog that is empty until Load is called. Each index is named by its file's stem.
  Catalog(std::vector<std::string> paths, BackendSet& backends, MemoryKind memory_kind)
      : paths_(std::move(paths)), backends_(backends), memory_kind_(memory_kind) {}

  // Reads every file, then replaces all the indexes at once. On failure nothing changes. A reload
  // also retries the devices that have failed. Must not be called from two threads at once.
  absl::Status Load();

  // The indexes that Load has replaced but that are still in memory.
  struct Replaced {
    std::vector<std::shared_ptr<const Index>> indexes;  // Oldest first.
    unsigned loads = 0;  // The number of calls to Load that these indexes came from.
  };
  Replaced StillInMemory();

  Indexes All() const { return *Current(); }

  // Returns the index called `name`. An empty `name` means the only index. A shard is also found by
  // the name of its whole index.
  absl::StatusOr<std::shared_ptr<ServedIndex>> Find(const std::string& name) const;

  // Returns the index that `request` names, or an error if that index does not meet the request's
  // conditions on version and sharding.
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
  std::vector<std::vector<std::weak_ptr<const Index>>> replaced_;  // Grouped by load.
};

}  // namespace postingd
