#include "server/bench/decode_bench.h"

#include <algorithm>
#include <ctime>

#include "common/runtime/pages.h"
#include "common/status.h"
#include "server/bench/benchmarked_codecs.h"

namespace postingd {
namespace {

double SecondsOn(clockid_t clock) {
  timespec now = {};
  clock_gettime(clock, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) / 1e9;
}

// The lesser of two clocks. On a busy machine the wall clock favours the codecs whose rounds are
// short enough to run without a break, and the thread's own takes a microsecond to read.
template <typename Work>
double SecondsFor(Work work) {
  const double thread_start = SecondsOn(CLOCK_THREAD_CPUTIME_ID);
  const double wall_start = SecondsOn(CLOCK_MONOTONIC);
  work();
  const double wall = SecondsOn(CLOCK_MONOTONIC) - wall_start;
  return std::max(std::min(wall, SecondsOn(CLOCK_THREAD_CPUTIME_ID) - thread_start), 1e-9);
}

void MarkUnbeaten(std::span<BenchRow> rows) {
  if (rows.back().codec == kFrequenciesRow) rows = rows.first(rows.size() - 1);
  for (BenchRow& row : rows) {
    row.unbeaten = row.encoded_per_second && std::ranges::none_of(rows, [&](const BenchRow& other) {
                     return other.encoded_per_second &&
                            other.bits_per_docid <= row.bits_per_docid &&
                            other.docids_per_second >= row.docids_per_second &&
                            (other.bits_per_docid < row.bits_per_docid ||
                             other.docids_per_second > row.docids_per_second);
                   });
  }
}

// One band's lists, and everything that competes on them.
class BandBenchmark {
 public:
  BandBenchmark(const Band& band, const std::vector<PostingList>& collection) : band_(band) {
    size_t longest = 0;
    for (const PostingList& postings : collection) {
      const std::vector<DocId>& list = postings.doc_ids;
      if (list.size() < band.shortest || list.size() > band.longest) continue;
      lists_.emplace_back(list);
      frequencies_.emplace_back(postings.frequencies);
      doc_ids_ += list.size();
      longest = std::max(longest, list.size());
    }
    // The same kind of memory as a reply's buffer.
    memory_ = MapPages((longest + kOutputSlack) * sizeof(DocId));
    if (!memory_) throw std::bad_alloc();
    out_ = {reinterpret_cast<DocId*>(memory_.get()), longest + kOutputSlack};
  }

  uint64_t doc_ids() const { return doc_ids_; }

  template <typename Make>
  absl::Status Enter(const std::string& name, const std::string& setting, Make make) {
    const ListViews lists = name == kFrequenciesRow ? frequencies_ : lists_;
    std::unique_ptr<BenchmarkedCodec> codec;
    const double seconds = SecondsFor([&] { codec = make(lists); });
    for (size_t i = 0; i < lists.size() && name != "memset"; ++i) {
      out_[lists[i].size() - 1] = ~lists[i].back();
      codec->Decode(i, 1, out_);
      if (!std::ranges::equal(lists[i], out_.first(lists[i].size()))) {
        return Error(absl::StatusCode::kInternal, "{} decoded list {} of band {} wrongly", name, i,
                     band_.name);
      }
    }
    const bool yardstick = name == "memcpy" || name == "memset";
    rows_.push_back({name, setting, band_.name, 0, PerDocId(8 * codec->stored_bytes()),
                     yardstick ? std::nullopt : std::optional(1 / PerDocId(seconds)),
                     codec->diverted_lists()});
    codecs_.push_back(std::move(codec));
    return absl::OkStatus();
  }

  // Times each codec once, and keeps its best.
  void Round() {
    for (size_t i = 0; i < rows_.size(); ++i) {
      const double seconds = SecondsFor([&] { codecs_[i]->Decode(0, lists_.size(), out_); });
      rows_[i].docids_per_second = std::max(rows_[i].docids_per_second, 1 / PerDocId(seconds));
    }
  }

  std::span<BenchRow> rows() { return rows_; }

 private:
  double PerDocId(auto total) const {
    return static_cast<double>(total) / static_cast<double>(doc_ids_);
  }

  Band band_;
  std::vector<std::span<const DocId>> lists_, frequencies_;
  uint64_t doc_ids_ = 0;
  Pages memory_;
  std::span<DocId> out_;
  std::vector<std::unique_ptr<BenchmarkedCodec>> codecs_;
  std::vector<BenchRow> rows_;
};

absl::Status EnterAll(BandBenchmark& benchmark, const ListDecoder& decoder,
                      const BenchSettings& settings) {
  POSTINGD_RETURN_IF_ERROR(benchmark.Enter("memcpy", "", MakeMemcpy));
  POSTINGD_RETURN_IF_ERROR(benchmark.Enter("memset", "", MakeMemset));
  for (const BenchSettings::Entry& entry : settings.codecs) {
    const std::string_view parameter = entry.codec->parameter.name;
    POSTINGD_RETURN_IF_ERROR(benchmark.Enter(
        std::string(entry.codec->name),
        parameter.empty() ? "" : fmt::format("{}={}", parameter, entry.parameter),
        [&](ListViews lists) { return MakeCodec(lists, *entry.codec, entry.parameter, decoder); }));
  }
  return settings.with_zlib ? benchmark.Enter("zlib", "", MakeZlib) : absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<BenchRow>> RunBench(ListSource& source, const ListDecoder& decoder,
                                               const BenchSettings& settings) {
  std::vector<PostingList> collection;
  for (PostingList list;;) {
    POSTINGD_ASSIGN_OR_RETURN(const bool more, source.Next(list));
    if (!more) break;
    collection.push_back({.doc_ids = list.doc_ids, .frequencies = list.frequencies});
  }
  std::vector<BenchRow> rows;
  uint64_t decoded = 0;
  for (size_t i = 0; i < settings.bands.size(); ++i) {
    BandBenchmark benchmark(settings.bands[i], collection);
    if (benchmark.doc_ids() == 0) continue;
    settings.on_progress(static_cast<double>(i) / static_cast<double>(settings.bands.size()),
                         decoded);
    POSTINGD_RETURN_IF_ERROR(EnterAll(benchmark, decoder, settings));
    if (source.contents().frequencies) {
      POSTINGD_RETURN_IF_ERROR(benchmark.Enter(
          kFrequenciesRow, "", [&](ListViews lists) { return MakeFrequencies(lists, decoder); }));
    }
    for (unsigned round = 0; round < settings.rounds; ++round) benchmark.Round();
    decoded += benchmark.doc_ids() * benchmark.rows().size() * settings.rounds;
    MarkUnbeaten(benchmark.rows());
    rows.insert(rows.end(), benchmark.rows().begin(), benchmark.rows().end());
  }
  if (rows.empty()) return InvalidArgument("the input has no docIDs in the bands to time");
  return rows;
}

}  // namespace postingd
