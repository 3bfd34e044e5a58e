#pragma once

#include <memory>

#include "index/index.h"
#include "server/import/list_source.h"

namespace postingd {

// An index read as a collection, to encode it again. `decoder` must outlive it.
class IndexSource final : public ListSource {
 public:
  IndexSource(std::unique_ptr<const Index> index, const ListDecoder& decoder)
      : index_(std::move(index)), decoder_(decoder) {}

  absl::StatusOr<bool> Next(PostingList& list) override {
    if (next_ == index_->list_count()) return false;
    const StoredList stored = index_->list(next_);
    const DecodeJob job = {stored, 0, stored.count, 0};
    list.term = index_->term(next_++);
    list.doc_ids.resize(stored.count);
    decoder_.Decode({&job, 1}, list.doc_ids);
    doc_ids_ += stored.count;
    return true;
  }

  std::optional<uint64_t> DocumentCount() const override { return index_->document_count(); }

  std::optional<double> Progress() const override {
    return static_cast<double>(doc_ids_) / std::max<uint64_t>(index_->doc_id_count(), 1);
  }

  const Index& index() const { return *index_; }

 private:
  std::unique_ptr<const Index> index_;
  const ListDecoder& decoder_;
  ListId next_ = 0;
  uint64_t doc_ids_ = 0;
};

}  // namespace postingd
