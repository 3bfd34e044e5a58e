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

// The figures of a whole collection that scores depend on.
struct CollectionTotals {
  uint64_t documents = 0;
  uint64_t total_length = 0;
  double mean_length = 0;
};

// What an index with frequencies holds beside its docIDs. Lists go by their place in the file.
// Immutable.
class RankingData {
 public:
  // Checks it all against the index's lists. `file` must have frequencies, and outlive the result.
  static absl::StatusOr<RankingData> Read(const IndexFile& file, const Index& index,
                                          const ListDecoder& decoder, const std::stop_token& stop);

  // `count` is the list's.
  StoredFrequencies frequencies(uint32_t list, uint32_t count) const {
    return {arena_ + offsets_[list], static_cast<uint32_t>(offsets_[list + 1] - offsets_[list]),
            count};
  }

  // Of all lists' frequencies, directories included.
  uint64_t frequency_bytes() const { return offsets_.back(); }

  // Empty where the input stated nothing, or the same as the postings give.
  std::optional<pdx::StatedCounts> stated(uint32_t list) const;

  // The length of the list in the whole index. `count` is its length here.
  uint32_t WholeLength(uint32_t list, uint32_t count) const {
    return whole_lengths_.empty() ? count : whole_lengths_[list];
  }

  // How many documents hold the list's term, as scores take it. `count` is the list's.
  uint64_t DocumentFrequency(uint32_t list, uint32_t count) const;

  const DocumentTable& documents() const { return documents_; }

  // As a shard by document stores them. Any other index has its own figures here, but no norms.
  const pdx::WholeIndex& whole() const { return whole_; }

  // For part of a collection, the whole's, as far as its CIFF header states them.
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
  std::vector<uint64_t> offsets_;  // One more than the lists.
  std::span<const uint8_t> stated_;
  DocumentTable documents_;
  pdx::WholeIndex whole_ = {};
  std::vector<uint32_t> whole_lengths_;  // Only in a shard by document.
  std::optional<pdx::CiffHeader> ciff_header_;
  std::string_view ciff_description_;
  CollectionTotals totals_;
  std::optional<Scorer> default_scorer_;
};

}  // namespace postingd
