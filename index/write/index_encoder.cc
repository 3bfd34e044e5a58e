#include "index/write/index_encoder.h"

#include <deque>
#include <future>

#include "common/runtime/worker_pool.h"
#include "common/status.h"
#include "common/text.h"
#include "index/write/document_sections.h"
#include "index/write/index_source.h"
#include "index/write/shard_writer.h"

namespace postingd {
namespace {

// The memory of the lists in a batch, and in all the batches that are not yet written. Where a
// batch ends affects the forms of short lists, so frequencies do not count.
constexpr size_t kBatchBytes = 1 << 20;
constexpr size_t kBytesPerList = 56;  // An empty string and an empty vector.
constexpr size_t kMaxBytesInFlight = 16 << 20;

// Consecutive lists, which one thread encodes.
struct Batch {
  void Encode(const BuildSettings& settings) {
    ListEncoder encoder(*settings.codec, settings.parameter);
    for (const PostingList& list : lists) {
      std::optional<StoredList>& doc_ids = stored.emplace_back(encoder.Encode(list.doc_ids, bytes));
      if (with_frequencies && !EncodeFrequencies(list.frequencies, frequency_bytes))
        doc_ids.reset();
      frequency_ends.push_back(frequency_bytes.size());
    }
  }

  std::vector<PostingList> lists;
  size_t memory = 0;
  bool with_frequencies = false;
  Bytes bytes, frequency_bytes;
  std::vector<size_t> frequency_ends;
  std::vector<std::optional<StoredList>> stored;  // Their `data` goes stale as `bytes` grows.
  std::future<void> encoded;
};

// Returns false once the source has ended.
absl::StatusOr<bool> FillBatch(ListSource& source, Batch& batch, LengthSums& sums,
                               BuildReport& report) {
  while (batch.memory < kBatchBytes) {
    PostingList list;
    POSTINGD_ASSIGN_OR_RETURN(const bool more, source.Next(list));
    const Contents contents = source.contents();
    batch.with_frequencies = contents.frequencies;
    if (!more) return false;
    if (contents.frequencies && contents.lengths != Contents::Lengths::kAll)
      POSTINGD_RETURN_IF_ERROR(sums.Add(list, contents.lengths != Contents::Lengths::kPromised));
    report.lists += 1;
    report.doc_ids += list.doc_ids.size();
    if (!list.doc_ids.empty()) {
      report.documents = std::max(report.documents, uint64_t{list.doc_ids.back()} + 1);
    }
    batch.memory += kBytesPerList + list.term.size() + list.doc_ids.capacity() * sizeof(DocId);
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
    const std::span frequencies = std::span(batch.frequency_bytes)
                                      .first(batch.frequency_ends[i])
                                      .subspan(i == 0 ? 0 : batch.frequency_ends[i - 1]);
    POSTINGD_RETURN_IF_ERROR(writer.Add({term, list, frequencies, batch.lists[i].stated}));
  }
  *report.frequency_bytes += batch.frequency_bytes.size();
  return absl::OkStatus();
}

// No sections if the source turns out to have no sound frequencies.
absl::StatusOr<DocumentSections> GatherDocuments(ListSource& source, LengthSums& sums,
                                                 const std::string& spill_dir) {
  if (!source.contents().frequencies) return DocumentSections();
  if (const auto* stored = dynamic_cast<const IndexSource*>(&source))
    return CopyDocumentSections(stored->index(), stored->records(), spill_dir);
  POSTINGD_ASSIGN_OR_RETURN(DocumentSections documents,
                            ReadDocumentSections(source, sums, spill_dir));
  return source.contents().frequencies ? std::move(documents) : DocumentSections();
}

// `stored` is the source if that is an index. An index without frequencies has no `sections`, and
// needs no scorer.
absl::Status AddDefaultScorer(const IndexSource* stored, const BuildSettings& settings,
                              std::vector<SpilledSection>& sections) {
  if (sections.empty()) return absl::OkStatus();
  std::optional<Scorer> scorer = settings.default_scorer;
  if (!scorer && stored != nullptr) scorer = stored->index().ranking()->default_scorer();
  if (!scorer) return absl::OkStatus();
  return sections.emplace_back(pdx::kDefaultScorer, settings.spill_dir)
      .Append(&*scorer, sizeof *scorer);
}

}  // namespace

absl::StatusOr<EncodedIndex> EncodeIndex(ListSource& source, const std::string& path,
                                         const BuildSettings& settings) {
  const auto* stored = dynamic_cast<const IndexSource*>(&source);
  const Index* shard = stored != nullptr && stored->index().shard() ? &stored->index() : nullptr;
  POSTINGD_ASSIGN_OR_RETURN(ShardWriter writer,
                            ShardWriter::Create(path, settings.shards, shard, settings.spill_dir));
  BuildReport report = {.paths = writer.paths(), .frequency_bytes = 0};
  LengthSums sums(settings.spill_dir);
  std::deque<Batch> batches;
  WorkerPool encoders(settings.threads);  // After the batches, so that it stops before they go.
  size_t in_flight = 0;
  for (bool more = true; more;) {
    Batch& batch = batches.emplace_back();
    POSTINGD_ASSIGN_OR_RETURN(more, FillBatch(source, batch, sums, report));
    const auto task = std::make_shared<std::packaged_task<void()>>(
        [&batch, &settings] { batch.Encode(settings); });
    batch.encoded = task->get_future();
    encoders.Post([task] { (*task)(); });
    in_flight += batch.memory;
    while (!batches.empty() && (!more || in_flight > kMaxBytesInFlight)) {
      POSTINGD_RETURN_IF_ERROR(WriteBatch(batches.front(), settings.codec->id, writer, report));
      in_flight -= batches.front().memory;
      batches.pop_front();
    }
    settings.on_progress(report.doc_ids);
  }
  report.documents = std::max(report.documents, source.DocumentCount().value_or(0));
  POSTINGD_ASSIGN_OR_RETURN(DocumentSections documents,
                            GatherDocuments(source, sums, settings.spill_dir));
  POSTINGD_RETURN_IF_ERROR(AddDefaultScorer(stored, settings, documents.sections));
  if (documents.sections.empty()) report.frequency_bytes.reset();
  report.has_names = documents.has_names;
  if (documents.repeated_records > 0) {
    report.notes.push_back(
        fmt::format("document records that repeat a docID: {}, the least {}; all are kept, and "
                    "lookups take the first",
                    WithCommas(documents.repeated_records), documents.first_repeated));
  }
  const Bytes document_shard = stored != nullptr ? stored->DocumentShardSection() : Bytes();
  POSTINGD_ASSIGN_OR_RETURN(report.file_bytes,
                            writer.Finish(report.documents, document_shard, documents.sections));
  return EncodedIndex{std::move(report), writer.TakeFiles()};
}

}  // namespace postingd
