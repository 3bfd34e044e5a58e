#pragma once

#include <memory>
#include <span>
#include <vector>

#include "common/worker_pool.h"
#include "kernels/cpu/list_decoder.h"
#include "postingd/v1/decoder.pb.h"
#include "server/index/index.h"
#include "server/routing/backend_settings.h"

namespace postingd {

// What the process decodes with, shared by all its indexes. Safe to call from many threads.
class Processors {
 public:
  Processors(const Isa& isa, unsigned threads, const BackendSettings& /*settings*/ = {})
      : decoder_(isa), workers_(threads) {}

  const ListDecoder& decoder() const { return decoder_; }
  WorkerPool& workers() { return workers_; }

  void Describe(v1::DescribeResponse& response) const;

 private:
  ListDecoder decoder_;
  WorkerPool workers_;
};

// Sends the work for one index to the backends. Safe to call from many threads.
class Router {
 public:
  Router(const Index& /*index*/, Processors& processors) : processors_(processors) {}

  // An error, with the cause, if `wanted` can take no work.
  absl::Status CheckAvailable(v1::Backend wanted) const;

  // Whether Decode is sure to finish this many docIDs at once, without waiting for anything.
  bool IsQuick(v1::Backend wanted, uint64_t doc_ids) const;

  // Writes each job's docIDs at its offset in `out`, and to `ran` the backend that decoded it.
  // Offsets must increase. Whatever lies between the jobs in `out` may be spoiled.
  absl::Status Decode(v1::Backend wanted, std::span<const DecodeJob> jobs, std::span<DocId> out,
                      std::span<v1::Backend> ran);

 private:
  Processors& processors_;
};

}  // namespace postingd
