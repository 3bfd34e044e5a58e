#pragma once

#include <memory>

#include "index/file/index.h"
#include "index/write/document_sections.h"
#include "index/write/list_source.h"

namespace postingd {

// An index read as a collection, to encode it again. Its documents' records are to be had from
// index(). `decoder` must outlive it.
class IndexSource final : public ListSource {
 public:
  IndexSource(std::shared_ptr<const Index> index, const ListDecoder& decoder, bool with_frequencies)
      : index_(std::move(index)),
        decoder_(decoder),
        with_frequencies_(with_frequencies && index_->ranking()),
        shard_(index_->document_shard()) {}

  // A source of one shard by document of this index. Nothing must have been read yet.
  IndexSource CutTo(const pdx::DocumentShard& shard) const;

  absl::StatusOr<bool> Next(PostingList& list) override;

  Contents contents() const override { return {with_frequencies_, Contents::Lengths::kAll}; }

  std::optional<uint64_t> DocumentCount() const override { return index_->document_count(); }

  std::optional<double> Progress() const override {
    return static_cast<double>(doc_ids_) / std::max<uint64_t>(index_->doc_id_count(), 1);
  }

  const Index& index() const { return *index_; }
  const ListDecoder& decoder() const { return decoder_; }

  // The records to keep: a shard by document's own if they are in docID order, and otherwise all.
  // The index must have frequencies.
  RecordSpan records() const;

  // Empty unless the source is a shard by document.
  Bytes DocumentShardSection() const;

 private:
  std::shared_ptr<const Index> index_;
  const ListDecoder& decoder_;
  bool with_frequencies_;
  std::optional<pdx::DocumentShard> shard_;
  ListId next_ = 0;
  uint64_t doc_ids_ = 0;
};

}  // namespace postingd
