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
  // Takes a finished call: its outcome, a bit for each v1::Backend that ran, and how long it took.
  using CallRecorder = std::function<void(absl::StatusCode, uint32_t backends, double seconds)>;

  // The rest is read at each scrape, and so must outlive the metrics.
  static absl::StatusOr<std::unique_ptr<Metrics>> Serve(const std::string& address,
                                                        const Catalog& catalog,
                                                        const BackendSet& backends,
                                                        const CallResources& resources,
                                                        const LocalReaders& local_readers);

  virtual ~Metrics() = default;

  // With the real port, if 0 was asked for.
  virtual const std::string& address() const = 0;

  virtual CallRecorder RecorderFor(const std::string& method) = 0;
  virtual void RecordReload(bool succeeded) = 0;
};

}  // namespace postingd
