#include "index/write/index_source.h"

#include <iterator>

#include "index/search/selection.h"

namespace postingd {

IndexSource IndexSource::CutTo(const pdx::DocumentShard& shard) const {
  IndexSource part = *this;
  part.shard_ = shard;
  return part;
}

absl::StatusOr<bool> IndexSource::Next(PostingList& list) {
  if (next_ == index_->list_count()) return false;
  const DocIdBounds range = shard_ ? DocIdBounds{shard_->first, shard_->end} : DocIdBounds();
  const DecodeJob job = range.Cut(index_->list(next_), decoder_);
  list.term = index_->term(next_);
  list.doc_ids.resize(job.count());
  decoder_.Decode({&job, 1}, list.doc_ids);
  if (with_frequencies_) {
    list.frequencies.resize(job.count());
    decoder_.DecodeFrequencies(index_->frequencies(next_), job.begin, job.end, list.frequencies);
    list.stated = index_->ranking()->stated(next_);
  }
  doc_ids_ += job.count();
  ++next_;
  return true;
}

RecordSpan IndexSource::records() const {
  const DocumentTable& table = index_->ranking()->documents();
  if (!shard_ || !table.InOrder()) return {0, table.size()};
  return {table.CountBelow(shard_->first), table.CountBelow(shard_->end)};
}

Bytes IndexSource::DocumentShardSection() const {
  if (!shard_) return {};
  Bytes section(sizeof *shard_ + (with_frequencies_ ? sizeof(pdx::WholeIndex) : 0));
  Store(section.data(), *shard_);
  if (!with_frequencies_) return section;
  const RankingData& ranking = *index_->ranking();
  pdx::WholeIndex whole = ranking.whole();
  whole.first_record += records().first;
  whole.min_norms = index_->score_bounds(decoder_).min_norms();
  Store(section.data() + sizeof *shard_, whole);
  for (ListId id = 0; id < index_->list_count(); ++id)
    PutVarint(ranking.WholeLength(id, index_->list(id).count), std::back_inserter(section));
  return section;
}

}  // namespace postingd
