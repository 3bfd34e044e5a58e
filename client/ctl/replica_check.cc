#include "client/ctl/replica_check.h"

#include <set>

#include "client/lib/remote/connection.h"

namespace postingd::client {
namespace {

// Returns an empty string if the replica does not say.
std::string VersionOfReplica(const Connection& all, const Replica& replica) {
  const absl::StatusOr<std::unique_ptr<Connection>> connection = all.ToReplica(replica);
  v1::DescribeRequest request;
  request.set_index(all.options().index);
  v1::DescribeResponse response;
  if (!connection.ok() || !(*connection)->Call("Describe", request, response).ok()) return "";
  return response.indexes_size() == 1 ? response.indexes(0).version() : "";
}

}  // namespace

void WarnIfReplicasDiffer(const Options& options) {
  Options impatient = options;
  impatient.timeout = std::chrono::milliseconds(500);
  for (const std::string& address : options.shards) {
    if (IsFile(address) || !IsReplicated(address)) continue;
    const absl::StatusOr<std::vector<Replica>> replicas = FindReplicas(address);
    const auto connection = Connection::Open(impatient, address);
    if (!replicas.ok() || !connection.ok()) continue;
    std::vector<std::future<std::string>> answers;
    for (const Replica& replica : *replicas) {
      answers.push_back(
          std::async(std::launch::async, VersionOfReplica, std::cref(**connection), replica));
    }
    std::set<std::string> versions;
    for (std::future<std::string>& answer : answers) versions.insert(answer.get());
    versions.erase("");
    if (versions.size() > 1)
      return options.on_warning(ReplicasDiffer(address, *versions.begin(), *versions.rbegin()));
  }
}

}  // namespace postingd::client
