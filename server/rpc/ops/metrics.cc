#include "server/rpc/ops/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/summary.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <bit>
#include <fstream>

#include "absl/strings/ascii.h"
#include "common/status.h"
#include "common/text.h"
#include "common/version.h"
#include "server/rpc/ops/http_server.h"

namespace postingd {
namespace {

std::string BackendLabel(v1::Backend backend) {
  const std::string& name = v1::Backend_Name(backend);
  return absl::AsciiStrToLower(name.substr(name.find('_') + 1));
}

std::string BackendsLabel(uint32_t backends) {
  if (backends == 0) return "none";
  if (!std::has_single_bit(backends)) return "mixed";
  return BackendLabel(static_cast<v1::Backend>(std::countr_zero(backends)));
}

// Figures that other parts of the daemon keep, read when they are scraped.
class Readings final : public prometheus::Collectable {
 public:
  Readings(const Catalog& catalog, const BackendSet& backends, const CallResources& resources,
           const LocalReaders& local_readers)
      : catalog_(catalog),
        backends_(backends),
        resources_(resources),
        local_readers_(local_readers) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    Sheet sheet;
    sheet.Level("postingd_build_info", "The release.", {{"version", Version()}}, 1);
    AddIndexes(sheet);
    AddBackends(sheet);
    AddCallResources(sheet);
    uint64_t mapped_pages = 0, resident_pages = 0;
    std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
    sheet.Level("process_resident_memory_bytes", "The daemon's resident memory.", {},
                resident_pages * getpagesize());
    return sheet.registry.Collect();
  }

 private:
  struct Sheet {
    void Level(const char* name, const char* help, const prometheus::Labels& labels,
               uint64_t value) {
      prometheus::BuildGauge().Name(name).Help(help).Register(registry).Add(labels).Set(value);
    }

    void Total(const char* name, const char* help, const prometheus::Labels& labels,
               uint64_t value) {
      prometheus::BuildCounter().Name(name).Help(help).Register(registry).Add(labels).Increment(
          value);
    }

    prometheus::Registry registry;
  };

  void AddIndexes(Sheet& sheet) const {
    for (const auto& served : catalog_.All()) {
      sheet.Level("postingd_index_resident_bytes", "The size of each index in host memory.",
                  {{"index", Printable(served->name())}, {"version", served->index->version()}},
                  served->index->file_size());
    }
  }

  void AddBackends(Sheet& sheet) const {
    v1::DescribeResponse description;
    backends_.Describe(description);
    for (const v1::BackendInfo& info : description.backends()) {
      const prometheus::Labels labels = {{"backend", BackendLabel(info.backend())}};
      sheet.Level("postingd_backend_available", "Whether the backend can take work.", labels,
                  info.available() ? 1 : 0);
      sheet.Total("postingd_docids_total", "The docIDs that the backend has decoded.", labels,
                  info.doc_ids());
      sheet.Total("postingd_fallbacks_total", "Work that failed here and was redone on the CPU.",
                  labels, info.fallbacks());
      sheet.Total("postingd_unpinned_docids_total",
                  "The docIDs that the host had to copy, for want of pinned memory.", labels,
                  info.unpinned_doc_ids());
      sheet.Level("postingd_backend_resident_bytes", "The indexes' bytes on the backend.", labels,
                  info.resident_bytes());
    }
  }

  void AddCallResources(Sheet& sheet) const {
    sheet.Level("postingd_calls_in_flight", "Calls that have arrived and not ended.", {},
                resources_.calls);
    sheet.Total("postingd_overloads_total", "Calls refused because the server was overloaded.", {},
                resources_.overloads);
    sheet.Total("postingd_advice_to_stream_total", "Calls told to stream their reply instead.", {},
                resources_.advice_to_stream);
    sheet.Total("postingd_shed_connections_total",
                "Connections closed for want of descriptors, or because they never spoke.", {},
                resources_.shed_connections);
    sheet.Level("postingd_streams_in_flight", "Open streams.", {}, resources_.streams.in_use());
    sheet.Level("postingd_local_readers", "Clients that read an index in their own process.", {},
                local_readers_.count());
    const auto add_lane = [&](const char* lane, size_t waiting, uint64_t bytes) {
      sheet.Level("postingd_queued_calls", "Calls that wait to be admitted.", {{"lane", lane}},
                  waiting);
      sheet.Level("postingd_admitted_bytes", "Memory that admitted calls hold.", {{"lane", lane}},
                  bytes);
    };
    const Admission& replies = resources_.reply_memory;
    add_lane("short", replies.waiting(0, 0), replies.in_use(0, 0));
    add_lane("long", replies.waiting(1), replies.in_use(1));
    add_lane("requests", resources_.request_memory.waiting(),
             resources_.request_memory.in_use() + resources_.waiting_memory.in_use());
    sheet.Level("postingd_queued_calls", "Calls that wait to be admitted.", {{"lane", "queries"}},
                resources_.query_slots.waiting());
  }

  const Catalog& catalog_;
  const BackendSet& backends_;
  const CallResources& resources_;
  const LocalReaders& local_readers_;
};

class PrometheusMetrics final : public Metrics {
 public:
  explicit PrometheusMetrics(std::unique_ptr<Readings> readings) : readings_(std::move(readings)) {
    for (const char* result : {"ok", "failed"}) reloads_.Add({{"result", result}});
  }

  absl::Status Listen(ListenAddress address) {
    POSTINGD_ASSIGN_OR_RETURN(listener_, StartHttpServer(std::move(address), "/metrics",
                                                         "text/plain; version=0.0.4; charset=utf-8",
                                                         [this] { return Scrape(); }));
    return absl::OkStatus();
  }

  const std::string& address() const override { return listener_->address(); }

  CallRecorder RecorderFor(const std::string& method) override {
    // Looking a series up by its labels is slow, so each is kept once found.
    struct Series {
      std::array<std::atomic<prometheus::Counter*>, 32> by_code = {};
      std::array<std::atomic<prometheus::Histogram*>, 2 << v1::Backend_MAX> by_backends = {};
    };
    calls_.Add({{"method", method}, {"code", "OK"}});
    return [this, method, series = std::make_shared<Series>()](absl::StatusCode code,
                                                               uint32_t backends, double seconds) {
      auto& calls = series->by_code.at(static_cast<size_t>(code));
      if (calls == nullptr) {
        calls = &calls_.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}});
      }
      calls.load()->Increment();
      if (code != absl::StatusCode::kOk) return;
      auto& durations = series->by_backends.at(backends);
      if (durations == nullptr) {
        durations =
            &durations_.Add({{"method", method}, {"backend", BackendsLabel(backends)}},
                            prometheus::Histogram::BucketBoundaries{25e-6, 1e-4, 25e-5, 1e-3, 25e-4,
                                                                    0.01, 0.025, 0.1, 0.25, 1, 10});
      }
      durations.load()->Observe(seconds);
    };
  }

  void RecordReload(bool succeeded) override {
    reloads_.Add({{"result", succeeded ? "ok" : "failed"}}).Increment();
  }

 private:
  std::string Scrape() {
    const auto start = std::chrono::steady_clock::now();
    const prometheus::TextSerializer writer;
    std::string page =
        writer.Serialize(registry_->Collect()) + writer.Serialize(readings_->Collect());
    scrapes_.Increment();
    scraped_bytes_.Increment(page.size());
    scrape_times_.Observe(
        std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start)
            .count());
    return page;
  }

  std::shared_ptr<prometheus::Registry> registry_ = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& calls_ = prometheus::BuildCounter()
                                                        .Name("postingd_calls_total")
                                                        .Help("Calls that have ended.")
                                                        .Register(*registry_);
  prometheus::Family<prometheus::Counter>& reloads_ = prometheus::BuildCounter()
                                                          .Name("postingd_reloads_total")
                                                          .Help("Reloads that were tried.")
                                                          .Register(*registry_);
  prometheus::Family<prometheus::Histogram>& durations_ =
      prometheus::BuildHistogram()
          .Name("postingd_call_duration_seconds")
          .Help("From the arrival of a call that succeeded until its reply had left.")
          .Register(*registry_);
  // Under the names that prometheus-cpp's own server gives them.
  prometheus::Counter& scrapes_ = prometheus::BuildCounter()
                                      .Name("exposer_scrapes_total")
                                      .Help("Pages served.")
                                      .Register(*registry_)
                                      .Add({});
  prometheus::Counter& scraped_bytes_ = prometheus::BuildCounter()
                                            .Name("exposer_transferred_bytes_total")
                                            .Help("Their bytes.")
                                            .Register(*registry_)
                                            .Add({});
  prometheus::Summary& scrape_times_ =
      prometheus::BuildSummary()
          .Name("exposer_request_latencies")
          .Help("The microseconds that they took.")
          .Register(*registry_)
          .Add({}, prometheus::Summary::Quantiles{{0.5, 0.05}, {0.9, 0.01}, {0.99, 0.001}});
  std::unique_ptr<Readings> readings_;
  std::unique_ptr<Listener> listener_;  // Last, so that it stops first.
};

}  // namespace

absl::StatusOr<std::unique_ptr<Metrics>> Metrics::Serve(const std::string& address,
                                                        const Catalog& catalog,
                                                        const BackendSet& backends,
                                                        const CallResources& resources,
                                                        const LocalReaders& local_readers) {
  POSTINGD_ASSIGN_OR_RETURN(ListenAddress checked, ListenAddress::Check(address, "--metrics-listen",
                                                                        Wildcard::kItsOwnFamily));
  auto metrics = std::make_unique<PrometheusMetrics>(
      std::make_unique<Readings>(catalog, backends, resources, local_readers));
  POSTINGD_RETURN_IF_ERROR(metrics->Listen(std::move(checked)));
  return metrics;
}

}  // namespace postingd
