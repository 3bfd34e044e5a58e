#pragma once

#include <memory>

#include "index/index.h"
#include "server/import/list_source.h"

namespace postingd {

// An index read as a collection, to encode it again. Its documents' records are to be had from
// index(). `decoder` must outlive it.
class IndexSource final : public ListSource {
 public:
  IndexSource(std::unique_ptr<const Index> index, const ListDecoder& decoder, bool with_frequencies)
      : index_(std::move(index)),
        decoder_(decoder),
        with_frequencies_(with_frequencies && index_->ranking()) {}

  absl::StatusOr<bool> Next(PostingList& list) override {
    if (next_ == index_->list_count()) return false;
    const StoredList stored = index_->list(next_);
    const DecodeJob job = {stored, 0, stored.count, 0};
    list.term = index_->term(next_);
    list.doc_ids.resize(stored.count);
    decoder_.Decode({&job, 1}, list.doc_ids);
    if (with_frequencies_) {
      list.frequencies.resize(stored.count);
      decoder_.DecodeFrequencies(index_->frequencies(next_), 0, stored.count, list.frequencies);
      list.stated = index_->ranking()->stated(next_);
    }
    doc_ids_ += stored.count;
    ++next_;
    return true;
  }

  Contents contents() const override { return {with_frequencies_, Contents::Lengths::kAll}; }

  std::optional<uint64_t> DocumentCount() const override { return index_->document_count(); }

  std::optional<double> Progress() const override {
    return static_cast<double>(doc_ids_) / std::max<uint64_t>(index_->doc_id_count(), 1);
  }

  const Index& index() const { return *index_; }

 private:
  std::unique_ptr<const Index> index_;
  const ListDecoder& decoder_;
  bool with_frequencies_;
  ListId next_ = 0;
  uint64_t doc_ids_ = 0;
};

}  // namespace postingd
