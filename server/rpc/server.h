#pragma once

#include <memory>
#include <string>

#include "server/routing/catalog.h"
#include "server/rpc/settings.h"

namespace postingd {

// The gRPC server. Destroying it drains: it takes no new calls, and gives those in flight
// `drain_seconds` to finish.
class Server {
 public:
  // Checks the settings and reads the secrets. The catalog and the backends must outlive it.
  static absl::StatusOr<std::unique_ptr<Server>> Create(const ServerSettings& settings,
                                                        Catalog& catalog, BackendSet& backends);

  virtual ~Server() = default;

  // Call it once, when the catalog is loaded.
  virtual absl::Status Listen() = 0;

  // With the real port, if 0 was asked for.
  virtual const std::string& address() const = 0;

  // Reads the indexes, the tokens and the certificates again, and logs how that went. A bad file
  // changes nothing. It may first wait for calls to let go of older indexes; if they do not, it
  // fails, and takes only the tokens and certificates.
  virtual absl::Status Reload() = 0;

  // Ends that wait, now and from now on.
  virtual void StopReloading() = 0;

  // Cancels stalled calls and frees idle buffers. Call it about once a second.
  virtual void Maintain() = 0;
};

}  // namespace postingd
