#include "index/file/ranking_data.h"

#include <cmath>

#include "common/text.h"
#include "index/file/document_shard.h"
#include "index/file/index.h"
#include "kernels/verifier.h"

namespace postingd {
namespace {

pdx::StatedEntry StatedEntryAt(std::span<const uint8_t> section, size_t i) {
  return Load<pdx::StatedEntry>(section.data() + i * sizeof(pdx::StatedEntry));
}

// Where documents are numbered from 1, the last may be known only by its record. A record further
// out must not make all those before it documents.
uint64_t EndOfDocuments(uint64_t count, const DocumentTable& table) {
  return count <= UINT32_MAX && table.Find(count) ? count + 1 : count;
}

}  // namespace

absl::StatusOr<RankingData> RankingData::Read(const IndexFile& file, const Index& index,
                                              const ListDecoder& decoder,
                                              const std::stop_token& stop) {
  RankingData data;
  POSTINGD_RETURN_IF_ERROR(
      data.ReadFrequencies(file.sections.at(pdx::kFrequencies), index, decoder, stop));
  POSTINGD_RETURN_IF_ERROR(data.ReadDocuments(file, index));
  if (file.sections.contains(pdx::kStatedCounts)) {
    POSTINGD_RETURN_IF_ERROR(data.ReadStated(file.sections.at(pdx::kStatedCounts)));
  }
  if (file.sections.contains(pdx::kCiffHeader)) {
    POSTINGD_RETURN_IF_ERROR(data.ReadCiffHeader(file.sections.at(pdx::kCiffHeader)));
  }
  if (file.sections.contains(pdx::kDefaultScorer)) {
    POSTINGD_RETURN_IF_ERROR(data.ReadDefaultScorer(file.sections.at(pdx::kDefaultScorer)));
  }
  data.totals_ = data.WorkOutTotals(index.document_count());
  return data;
}

absl::Status RankingData::ReadFrequencies(std::span<const uint8_t> section, const Index& index,
                                          const ListDecoder& decoder, const std::stop_token& stop) {
  if (section.size() < pdx::kTilePadding) return Damaged("section FREQ lacks its padding");
  const uint64_t end = section.size() - pdx::kTilePadding;
  arena_ = section.data();
  offsets_.reserve(index.list_count() + 1);
  offsets_.push_back(0);
  for (ListId id = 0; id < index.list_count(); ++id) {
    if (stop.stop_requested()) return absl::CancelledError();
    const uint64_t start = offsets_.back();
    StoredFrequencies list = {arena_ + start,
                              static_cast<uint32_t>(std::min<uint64_t>(end - start, UINT32_MAX)),
                              index.list(id).count};
    if (const auto [fault, tile] = VerifyFrequencies(decoder, list); fault) {
      return Damaged("the frequencies of list {} (term {}), tile {}: {}", id,
                     Quoted(index.term(id)), tile, fault.cause);
    }
    offsets_.push_back(start + list.size);
  }
  return offsets_.back() == end ? absl::OkStatus() : Damaged("it has more frequencies than docIDs");
}

absl::Status RankingData::ReadDocuments(const IndexFile& file, const Index& index) {
  if (!index.document_shard()) {
    POSTINGD_ASSIGN_OR_RETURN(documents_, DocumentTable::Read(file, 0));
    whole_ = {.given_records = documents_.given(),
              .total_length = documents_.total_length(),
              .document_end = EndOfDocuments(index.document_count(), documents_),
              .min_norms = kNoNorms};
    return absl::OkStatus();
  }
  POSTINGD_ASSIGN_OR_RETURN(whole_, ReadWholeIndex(index, whole_lengths_));
  POSTINGD_ASSIGN_OR_RETURN(documents_, DocumentTable::Read(file, whole_.first_record));
  if (documents_.total_length() > whole_.total_length ||
      (documents_.given() > 0 && whole_.first_record + documents_.given() > whole_.given_records)) {
    return Damaged("its records add up to more than section DSHD gives the whole index");
  }
  return absl::OkStatus();
}

absl::Status RankingData::ReadStated(std::span<const uint8_t> section) {
  if (section.size() % sizeof(pdx::StatedEntry) != 0) return Damaged("section STAT is cut short");
  stated_ = section;
  uint64_t least = 0;
  for (size_t i = 0; i < section.size() / sizeof(pdx::StatedEntry); ++i) {
    const uint64_t list = StatedEntryAt(section, i).list;
    if (list < least || list >= offsets_.size() - 1)
      return Damaged("entry {} of section STAT has an impossible list", i);
    least = list + 1;
  }
  return absl::OkStatus();
}

absl::Status RankingData::ReadCiffHeader(std::span<const uint8_t> section) {
  if (section.size() < sizeof(pdx::CiffHeader) ||
      section.size() > sizeof(pdx::CiffHeader) + kMaxDescriptionBytes) {
    return Damaged("section CIFF has an impossible size");
  }
  ciff_header_ = Load<pdx::CiffHeader>(section.data());
  section = section.subspan(sizeof(pdx::CiffHeader));
  ciff_description_ = {reinterpret_cast<const char*>(section.data()), section.size()};
  return absl::OkStatus();
}

absl::Status RankingData::ReadDefaultScorer(std::span<const uint8_t> section) {
  if (section.size() != sizeof(Scorer)) return Damaged("section SCOR has the wrong size");
  if (section[0] >= kScorerNames.size()) {
    return InvalidArgument("this release lacks its scorer number {}; upgrade postingd", section[0]);
  }
  default_scorer_ = Scorer{section[0]};
  return absl::OkStatus();
}

std::optional<double> RankingData::StatedMeanLength() const {
  const double mean = ciff_header_ ? ciff_header_->average_doclength : 0;
  return std::isfinite(mean) && mean > 0 ? std::optional(mean) : std::nullopt;
}

double RankingData::MeanLengthFor(Scorer scorer) const {
  return scorer == Scorer::kBm25 ? StatedMeanLength().value_or(totals_.mean_length)
                                 : totals_.mean_length;
}

bool RankingData::IsPartOfCollection() const {
  return ciff_header_ && (ciff_header_->num_postings_lists < ciff_header_->total_postings_lists ||
                          std::cmp_less(whole_.given_records, ciff_header_->total_docs));
}

uint64_t RankingData::DocumentFrequency(uint32_t list, uint32_t count) const {
  const auto counts = IsPartOfCollection() ? stated(list) : std::nullopt;
  return counts && counts->df > 0 ? counts->df : WholeLength(list, count);
}

CollectionTotals RankingData::WorkOutTotals(uint64_t documents) const {
  const pdx::CiffHeader header = ciff_header_.value_or(pdx::CiffHeader{});
  CollectionTotals totals = {documents, whole_.total_length};
  if (const int32_t stated = std::max(header.total_docs, header.num_docs); stated > 0)
    totals.documents = stated;
  const bool partial = IsPartOfCollection();
  if (partial && header.total_terms_in_collection > 0)
    totals.total_length = header.total_terms_in_collection;
  if (const std::optional<double> stated = StatedMeanLength(); partial && stated) {
    totals.mean_length = *stated;
  } else if (totals.documents > 0) {
    totals.mean_length =
        static_cast<double>(totals.total_length) / static_cast<double>(totals.documents);
  }
  return totals;
}

std::optional<pdx::StatedCounts> RankingData::stated(uint32_t list) const {
  for (size_t low = 0, high = stated_.size() / sizeof(pdx::StatedEntry); low < high;) {
    const size_t middle = (low + high) / 2;
    const pdx::StatedEntry entry = StatedEntryAt(stated_, middle);
    if (entry.list == list) return entry.counts;
    entry.list < list ? low = middle + 1 : high = middle;
  }
  return std::nullopt;
}

}  // namespace postingd
