#pragma once

#include <optional>
#include <stop_token>
#include <string_view>
#include <vector>

#include "index/file/document_table.h"
#include "kernels/cpu/list_decoder.h"
#include "kernels/query/rank/scorer.h"

namespace postingd {

class Index;

// The statistics of a whole collection that scores depend on.
struct CollectionTotals {
  uint64_t documents = 0;
  uint64_t total_length = 0;
  double mean_length = 0;
};

// The data that an index with frequencies holds in addition to its docIDs. Every `list` argument is
// a list's place in the file. Immutable.
class RankingData {
 public:
  // Reads the ranking data in `file`, and checks it against the lists of `index`. `file` must have
  // frequencies, and must outlive the result.
  static absl::StatusOr<RankingData> Read(const IndexFile& file, const Index& index,
                                          const ListDecoder& decoder, const std::stop_token& stop);

  // Returns the stored frequencies of `list`. `count` must be the list's length in this file.
  StoredFrequencies frequencies(uint32_t list, uint32_t count) const {
    return {arena_ + offsets_[list], static_cast<uint32_t>(offsets_[list + 1] - offsets_[list]),
            count};
  }

  // Returns the stored size of all the lists' frequencies, including their directories.
  uint64_t frequency_bytes() const { return offsets_.back(); }

  // Returns the df and cf that the input stated for `list`. Returns nullopt if the input stated
  // none, or if the stated counts match the postings.
  std::optional<pdx::StatedCounts> stated(uint32_t list) const;

  // Returns the length of `list` in the whole index. `count` must be its length in this file.
  uint32_t WholeLength(uint32_t list, uint32_t count) const {
    return whole_lengths_.empty() ? count : whole_lengths_[list];
  }

  // Returns the document frequency that scoring uses for the term of `list`. `count` must be the
  // list's length in this file.
  uint64_t DocumentFrequency(uint32_t list, uint32_t count) const;

  const DocumentTable& documents() const { return documents_; }

  // Returns the statistics of the whole index, which a shard by document stores. For any other
  // index, returns the index's own statistics, with `min_norms` set to kNoNorms.
  const pdx::WholeIndex& whole() const { return whole_; }

  // Returns the collection's totals. If the index holds only part of a collection, these are the
  // totals of the whole collection, as far as the CIFF header states them.
  const CollectionTotals& totals() const { return totals_; }

  // Returns the mean length that `scorer` uses. Anserini's CIFF files have Lucene's rounded lengths
  // with the true mean in their header, and Lucene scores with that pair. PISA takes the mean of
  // the lengths.
  double MeanLengthFor(Scorer scorer) const;

  // Returns the scorer that `postingd build --scorer` recorded, if it recorded one.
  std::optional<Scorer> default_scorer() const { return default_scorer_; }

  const std::optional<pdx::CiffHeader>& ciff_header() const { return ciff_header_; }
  std::string_view ciff_description() const { return ciff_description_; }

 private:
  absl::Status ReadFrequencies(std::span<const uint8_t> section, const Index& index,
                               const ListDecoder& decoder, const std::stop_token& stop);
  absl::Status ReadDocuments(const IndexFile& file, const Index& index);
  absl::Status ReadStated(std::span<const uint8_t> section);
  absl::Status ReadCiffHeader(std::span<const uint8_t> section);
  absl::Status ReadDefaultScorer(std::span<const uint8_t> section);
  std::optional<double> StatedMeanLength() const;
  bool IsPartOfCollection() const;
  CollectionTotals WorkOutTotals(uint64_t documents) const;

  const uint8_t* arena_ = nullptr;
  std::vector<uint64_t> offsets_;  // Each list's offset in `arena_`, then the last list's end.
  std::span<const uint8_t> stated_;
  DocumentTable documents_;
  pdx::WholeIndex whole_ = {};
  std::vector<uint32_t> whole_lengths_;  // Empty unless the index is a shard by document.
  std::optional<pdx::CiffHeader> ciff_header_;
  std::string_view ciff_description_;
  CollectionTotals totals_;
  std::optional<Scorer> default_scorer_;
};

}  // namespace postingd
