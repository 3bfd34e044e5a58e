// Tracks the calls that keep replaced indexes in memory, and limits the number of index copies.
#pragma once

#include <grpcpp/server_context.h>

#include <atomic>
#include <chrono>
#include <mutex>
#include <string>
#include <unordered_set>

#include "server/routing/catalog.h"
#include "server/rpc/settings.h"

namespace postingd {

// Records which calls are using each index. Safe to call from many threads.
class IndexUsers {
 public:
  // Registers one call as a user of `index` for the entry's lifetime. The constructor's arguments
  // must outlive the entry.
  class Entry {
   public:
    Entry(IndexUsers& users, const Index& index, const std::string& method,
          const grpc::ServerContext& context);
    Entry(const Entry&) = delete;
    ~Entry();

   private:
    friend IndexUsers;

    IndexUsers& users_;
    const Index& index_;
    const std::string& method_;
    const grpc::ServerContext& context_;
    const std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
  };

  // Returns a description of the oldest few calls that use `index`, with their clients and ages.
  std::string Describe(const Index& index) const;

 private:
  mutable std::mutex mutex_;
  std::unordered_set<const Entry*> entries_;
};

// Waits until a reload would leave no more index copies in memory than `settings` allow. If the
// wait times out or `stop` is set, returns an error that names the calls that hold an old copy.
absl::Status WaitForIndexCopyLimit(Catalog& catalog, const IndexUsers& users,
                                   const ServerSettings& settings, const std::atomic<bool>& stop);

}  // namespace postingd
