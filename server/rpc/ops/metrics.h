#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/routing/catalog.h"
#include "server/rpc/admission/call_resources.h"
#include "server/rpc/methods/local_readers.h"

namespace postingd {

// Prometheus metrics, served over HTTP at /metrics. Safe to call from many threads.
class Metrics {
 public:
  // Records a finished call: its outcome, a bit for each v1::Backend that ran, and its duration.
  using CallRecorder = std::function<void(absl::StatusCode, uint32_t backends, double seconds)>;

  // Starts to serve the metrics at `address`. The other arguments are read at each scrape, so they
  // must outlive the result.
  static absl::StatusOr<std::unique_ptr<Metrics>> Serve(const std::string& address,
                                                        const Catalog& catalog,
                                                        const BackendSet& backends,
                                                        const CallResources& resources,
                                                        const LocalReaders& local_readers);

  virtual ~Metrics() = default;

  // Returns the listening address, with the real port if port 0 was requested.
  virtual const std::string& address() const = 0;

  // Returns the function that records the calls of `method`.
  virtual CallRecorder RecorderFor(const std::string& method) = 0;
  virtual void RecordReload(bool succeeded) = 0;
};

}  // namespace postingd
