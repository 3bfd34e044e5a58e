#pragma once

#include <memory>
#include <string>

#include "server/routing/catalog.h"
#include "server/rpc/settings.h"

namespace postingd {

// The gRPC server. The destructor drains the server: it takes no new calls, and gives the calls in
// flight `drain_seconds` to finish.
class Server {
 public:
  // Checks the settings, reads the tokens and certificates, and returns a server that is not yet
  // listening. `catalog` and `backends` must outlive the server.
  static absl::StatusOr<std::unique_ptr<Server>> Create(const ServerSettings& settings,
                                                        Catalog& catalog, BackendSet& backends);

  virtual ~Server() = default;

  // Starts to accept calls. Call it once, after the catalog is loaded.
  virtual absl::Status Listen() = 0;

  // Returns the listening address, with the real port if port 0 was requested.
  virtual const std::string& address() const = 0;

  // Reads the indexes, tokens and certificates again, and logs the outcome. If a file is bad,
  // nothing changes. Reload may first wait for calls to release older indexes. If the calls do not
  // release them in time, Reload replaces only the tokens and certificates, and returns an error.
  virtual absl::Status Reload() = 0;

  // Stops the current Reload, and every later one, from waiting for calls to release older indexes.
  virtual void StopReloading() = 0;

  // Cancels stalled calls and frees idle buffers. Call it about once a second.
  virtual void Maintain() = 0;
};

}  // namespace postingd
