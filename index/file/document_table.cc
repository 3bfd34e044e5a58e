#include "index/file/document_table.h"

#include <algorithm>
#include <numeric>

#include "common/text.h"
#include "kernels/bytes.h"

namespace postingd {

absl::StatusOr<DocumentTable> DocumentTable::Read(const IndexFile& file, uint64_t first_doc_id) {
  DocumentTable table;
  if (!file.sections.contains(pdx::kDocumentLengths)) return Damaged("it has no section DLEN");
  POSTINGD_RETURN_IF_ERROR(
      table.ReadLengths(file.sections.at(pdx::kDocumentLengths), first_doc_id));
  if (file.sections.contains(pdx::kDocumentIds)) {
    POSTINGD_RETURN_IF_ERROR(table.ReadDocIds(file.sections.at(pdx::kDocumentIds)));
  }
  if (file.sections.contains(pdx::kDocumentNames)) {
    POSTINGD_RETURN_IF_ERROR(table.ReadNames(file.sections.at(pdx::kDocumentNames)));
  }
  return table;
}

absl::Status DocumentTable::ReadLengths(std::span<const uint8_t> section, uint64_t first_doc_id) {
  if (section.size() < sizeof(pdx::DocumentLengths)) return Damaged("section DLEN is cut short");
  const auto [given, width] = Load<pdx::DocumentLengths>(section.data());
  section = section.subspan(sizeof(pdx::DocumentLengths));
  if ((width != 1 && width != 2 && width != 4) || section.size() % width != 0) {
    return Damaged("section DLEN has an impossible width");
  }
  lengths_ = section.data();
  length_width_ = width;
  size_ = section.size() / width;
  given_ = given;
  if (given_ > size_ || first_doc_id + size_ > uint64_t{1} << 32)
    return Damaged("section DLEN has an impossible count");
  if (size_ > 0) first_doc_id_ = first_doc_id;
  end_ = first_doc_id_ + size_;
  for (uint64_t record = 0; record < size_; ++record) total_length_ += length(record);
  return absl::OkStatus();
}

absl::Status DocumentTable::ReadDocIds(std::span<const uint8_t> section) {
  if (section.size() != size_ * sizeof(DocId)) return Damaged("section DIDS has the wrong size");
  if (size_ == 0) return absl::OkStatus();
  doc_ids_ = section.data();
  first_doc_id_ = doc_id(0);
  bool consecutive = true;
  for (uint64_t record = 0; record < size_; ++record)
    consecutive &= doc_id(record) == first_doc_id_ + record;
  if (consecutive) {
    doc_ids_ = nullptr;
    end_ = first_doc_id_ + size_;
    return absl::OkStatus();
  }
  by_doc_id_.resize(size_);
  std::iota(by_doc_id_.begin(), by_doc_id_.end(), 0);
  std::ranges::stable_sort(by_doc_id_, {}, [this](uint32_t record) { return doc_id(record); });
  first_doc_id_ = doc_id(by_doc_id_.front());
  end_ = uint64_t{doc_id(by_doc_id_.back())} + 1;
  FillBuckets();
  FillLengthArray();
  return absl::OkStatus();
}

void DocumentTable::FillBuckets() {
  constexpr uint64_t kRecordsPerBucket = 2;
  while ((end_ - first_doc_id_) >> bucket_shift_ > size_ / kRecordsPerBucket) ++bucket_shift_;
  for (uint64_t place = 0; place < size_; ++place) {
    const uint64_t bucket = uint64_t{doc_id(by_doc_id_[place]) - first_doc_id_} >> bucket_shift_;
    while (bucket_starts_.size() <= bucket) bucket_starts_.push_back(place);
  }
}

// The array is centred on the median docID, so that a few docIDs far from the rest do not spoil it.
void DocumentTable::FillLengthArray() {
  constexpr uint64_t kMaxDocIdsPerRecord = 16;
  const uint64_t median = doc_id(by_doc_id_[size_ / 2]), reach = size_ * kMaxDocIdsPerRecord / 2;
  const uint64_t first = CountBelow(median - std::min(median, reach)),
                 end = CountBelow(median + reach);
  if (2 * (end - first) < size_) return;
  array_first_ = doc_id(by_doc_id_[first]);
  length_array_.resize((uint64_t{doc_id(by_doc_id_[end - 1])} - array_first_ + 1) * length_width_);
  // The loop runs backwards, so that a document with several records keeps the first one's length.
  for (uint64_t place = end; place-- > first;) {
    const uint64_t record = by_doc_id_[place];
    std::copy_n(lengths_ + record * length_width_, length_width_,
                &length_array_[uint64_t{doc_id(record) - array_first_} * length_width_]);
  }
}

absl::Status DocumentTable::ReadNames(std::span<const uint8_t> section) {
  has_names_ = true;
  names_ = section;
  const uint8_t *next = section.data(), *end = next + section.size();
  for (; next != end; ++name_count_) {
    if (name_count_ == size_) return Damaged("it has more names than documents");
    if (name_count_ % kNamesPerOffset == 0) name_offsets_.push_back(next - section.data());
    const std::optional<uint32_t> size = TakeVarint32(next, end);
    if (!size || *size > kMaxNameBytes || *size > end - next) {
      return Damaged("the name of record {} has an impossible size", name_count_);
    }
    if (!IsValidUtf8({reinterpret_cast<const char*>(next), *size})) {
      return Damaged("the name of record {} is not UTF-8", name_count_);
    }
    longest_name_ = std::max<size_t>(longest_name_, *size);
    next += *size;
  }
  return absl::OkStatus();
}

std::optional<uint64_t> DocumentTable::Find(DocId wanted) const {
  if (wanted >= end_) return std::nullopt;
  if (doc_ids_ == nullptr) {
    return wanted < first_doc_id_ ? std::nullopt : std::optional<uint64_t>(wanted - first_doc_id_);
  }
  const uint32_t record = by_doc_id_[CountBelow(wanted)];
  return doc_id(record) == wanted ? std::optional<uint64_t>(record) : std::nullopt;
}

uint64_t DocumentTable::CountBelow(uint64_t bound) const {
  if (doc_ids_ == nullptr) return std::clamp<uint64_t>(bound, first_doc_id_, end_) - first_doc_id_;
  if (bound <= first_doc_id_) return 0;
  if (bound >= end_) return size_;
  const uint64_t bucket = (bound - first_doc_id_) >> bucket_shift_;
  const auto end = bucket + 1 < bucket_starts_.size()
                       ? by_doc_id_.begin() + bucket_starts_[bucket + 1]
                       : by_doc_id_.end();
  const auto is_below = [&](uint32_t record) { return doc_id(record) < bound; };
  return std::partition_point(by_doc_id_.begin() + bucket_starts_[bucket], end, is_below) -
         by_doc_id_.begin();
}

void DocumentTable::Lookup(std::span<const DocId> doc_ids, uint32_t* lengths) const {
  if (doc_ids.empty()) return;
  const bool counts_up = doc_ids_ == nullptr;
  const uint8_t* const table = counts_up ? lengths_ : length_array_.data();
  const DocId first = counts_up ? first_doc_id_ : array_first_;
  const uint64_t table_bytes = counts_up ? size_ * length_width_ : length_array_.size();
  if (doc_ids.front() < first || uint64_t{doc_ids.back() - first} * length_width_ >= table_bytes) {
    for (const DocId doc_id : doc_ids) {
      const std::optional<uint64_t> record = Find(doc_id);
      *lengths++ = record ? length(*record) : 0;
    }
    return;
  }
  const auto gather = [&, table, first]<typename Length>(Length) {
#pragma GCC unroll 4
    for (const DocId doc_id : doc_ids)
      *lengths++ = Load<Length>(table + (doc_id - first) * sizeof(Length));
  };
  length_width_ == 1 ? gather(uint8_t{}) : length_width_ == 2 ? gather(uint16_t{}) : gather(0U);
}

DocId DocumentTable::doc_id(uint64_t record) const {
  return doc_ids_ == nullptr ? first_doc_id_ + record
                             : Load<DocId>(doc_ids_ + record * sizeof(DocId));
}

uint32_t DocumentTable::length(uint64_t record) const {
  const uint8_t* at = lengths_ + record * length_width_;
  return length_width_ == 1 ? *at : length_width_ == 2 ? Load<uint16_t>(at) : Load<uint32_t>(at);
}

uint64_t DocumentTable::name_offset(uint64_t record) const {
  if (record >= name_count_) return names_.size();
  const uint8_t* next = names_.data() + name_offsets_[record / kNamesPerOffset];
  for (uint64_t i = 0; i < record % kNamesPerOffset; ++i) {
    const uint32_t size = *TakeVarint32(next, names_.data() + names_.size());
    next += size;
  }
  return next - names_.data();
}

std::string_view DocumentTable::name(uint64_t record) const {
  if (record >= name_count_) return {};
  const uint8_t* start = names_.data() + name_offset(record);
  const uint32_t size = *TakeVarint32(start, names_.data() + names_.size());
  return {reinterpret_cast<const char*>(start), size};
}

}  // namespace postingd
