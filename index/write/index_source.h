#pragma once

#include <memory>

#include "index/file/index.h"
#include "index/write/document_sections.h"
#include "index/write/list_source.h"

namespace postingd {

// Reads an existing index as a ListSource, so that the index can be encoded again. NextDocument
// returns no records, so read them from index() instead. `decoder` must outlive the source.
class IndexSource final : public ListSource {
 public:
  IndexSource(std::shared_ptr<const Index> index, const ListDecoder& decoder, bool with_frequencies)
      : index_(std::move(index)),
        decoder_(decoder),
        with_frequencies_(with_frequencies && index_->ranking()),
        shard_(index_->document_shard()) {}

  // Returns a source that reads only the docIDs in the range of `shard`. Call this before reading
  // any list.
  IndexSource CutTo(const pdx::DocumentShard& shard) const;

  absl::StatusOr<bool> Next(PostingList& list) override;

  Contents contents() const override { return {with_frequencies_, Contents::Lengths::kAll}; }

  std::optional<uint64_t> DocumentCount() const override { return index_->document_count(); }

  std::optional<double> Progress() const override {
    return static_cast<double>(doc_ids_) / std::max<uint64_t>(index_->doc_id_count(), 1);
  }

  const Index& index() const { return *index_; }
  const ListDecoder& decoder() const { return decoder_; }

  // Returns the document records that the new file should keep. A shard by document keeps only its
  // own records if the records are in docID order. In any other case, all the records are kept. The
  // index must have frequencies.
  RecordSpan records() const;

  // Returns the content of section DSHD, or no bytes if the source is not a shard by document.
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
