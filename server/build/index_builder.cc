#include "server/build/index_builder.h"

#include <deque>
#include <future>

#include "common/status.h"
#include "common/text.h"
#include "common/worker_pool.h"
#include "server/build/index_source.h"
#include "server/build/shard_writer.h"

namespace postingd {
namespace {

// The memory of the lists in a batch, and in all the batches that are not yet written.
constexpr size_t kBatchBytes = 1 << 20;
constexpr size_t kMostBytesInFlight = 32 << 20;

// Consecutive lists, which one thread encodes.
struct Batch {
  void Encode(const BuildSettings& settings) {
    ListEncoder encoder(*settings.codec, settings.parameter);
    for (const PostingList& list : lists) stored.push_back(encoder.Encode(list.doc_ids, bytes));
  }

  std::vector<PostingList> lists;
  size_t memory = 0;
  Bytes bytes;
  std::vector<std::optional<StoredList>> stored;  // Their `data` goes stale as `bytes` grows.
  std::future<void> encoded;
};

// Returns false once the source has ended.
absl::StatusOr<bool> FillBatch(ListSource& source, Batch& batch, BuildReport& report) {
  while (batch.memory < kBatchBytes) {
    PostingList list;
    POSTINGD_ASSIGN_OR_RETURN(const bool more, source.Next(list));
    if (!more) return false;
    report.lists += 1;
    report.doc_ids += list.doc_ids.size();
    if (!list.doc_ids.empty()) {
      report.documents = std::max(report.documents, uint64_t{list.doc_ids.back()} + 1);
    }
    batch.memory += sizeof list + list.term.size() + list.doc_ids.capacity() * sizeof(DocId);
    batch.lists.push_back(std::move(list));
  }
  return true;
}

absl::Status WriteBatch(Batch& batch, CodecId wanted, ShardWriter& writer, BuildReport& report) {
  batch.encoded.get();
  const uint8_t* next = batch.bytes.data();
  for (size_t i = 0; i < batch.lists.size(); ++i) {
    const std::string& term = batch.lists[i].term;
    if (!batch.stored[i]) {
      return InvalidArgument("the list of {} passes the limit of 2^32 - 1 docIDs or stored bytes",
                             Quoted(term));
    }
    StoredList list = *batch.stored[i];
    list.data = std::exchange(next, next + list.size);
    report.tile_bytes += list.size - list.directory_size();
    if (list.codec != wanted && report.diverted_lists++ == 0) report.first_diverted_term = term;
    POSTINGD_RETURN_IF_ERROR(writer.Add(term, list));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<BuildReport> BuildIndex(ListSource& source, const std::string& path,
                                       const BuildSettings& settings) {
  const auto* stored = dynamic_cast<const IndexSource*>(&source);
  const Index* shard = stored != nullptr && stored->index().shard() ? &stored->index() : nullptr;
  POSTINGD_ASSIGN_OR_RETURN(ShardWriter writer, ShardWriter::Create(path, settings.shards, shard));
  BuildReport report = {.paths = writer.paths()};
  std::deque<Batch> batches;
  WorkerPool encoders(settings.threads);  // After the batches, so that it stops before they go.
  size_t in_flight = 0;
  for (bool more = true; more;) {
    Batch& batch = batches.emplace_back();
    POSTINGD_ASSIGN_OR_RETURN(more, FillBatch(source, batch, report));
    const auto task = std::make_shared<std::packaged_task<void()>>(
        [&batch, &settings] { batch.Encode(settings); });
    batch.encoded = task->get_future();
    encoders.Post([task] { (*task)(); });
    in_flight += batch.memory;
    while (!batches.empty() && (!more || in_flight > kMostBytesInFlight)) {
      POSTINGD_RETURN_IF_ERROR(WriteBatch(batches.front(), settings.codec->id, writer, report));
      in_flight -= batches.front().memory;
      batches.pop_front();
    }
    settings.on_progress(report.doc_ids);
  }
  report.documents = std::max(report.documents, source.DocumentCount().value_or(0));
  POSTINGD_ASSIGN_OR_RETURN(report.file_bytes, writer.Finish(report.documents));
  return report;
}

}  // namespace postingd
