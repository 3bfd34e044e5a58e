// What keeps replaced indexes in memory, and the bound on their copies.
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

// The calls that are using an index. Safe to call from many threads.
class IndexUsers {
 public:
  // One call, for as long as this exists. The arguments must outlive it.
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

  // The oldest few in words, with their clients and their ages.
  std::string Describe(const Index& index) const;

 private:
  mutable std::mutex mutex_;
  std::unordered_set<const Entry*> entries_;
};

// Waits until a reload would leave no more copies in memory than the settings allow. If that takes
// too long, or `stop` is set, the error names what holds the old ones.
absl::Status AwaitRoomForACopy(Catalog& catalog, const IndexUsers& users,
                               const ServerSettings& settings, const std::atomic<bool>& stop);

}  // namespace postingd
