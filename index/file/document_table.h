#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "index/file/index_file.h"
#include "kernels/query/rank/block_max_bounds.h"

namespace postingd {

// The document records of an index. Each record has a docID, a length and optionally a name. A
// document without a record has a length of 0. Immutable.
class DocumentTable final : public DocumentLengths {
 public:
  // Reads and checks the document sections of `file`, which must outlive the result. If the file
  // does not store the records' docIDs, they count up from `first_doc_id`, which is at most 2^32.
  static absl::StatusOr<DocumentTable> Read(const IndexFile& file, uint64_t first_doc_id);

  uint64_t size() const { return size_; }

  // Returns the number of leading records that came from the input. The lengths in the later
  // records were computed from the postings.
  uint64_t given() const { return given_; }

  uint64_t total_length() const { return total_length_; }
  bool has_names() const { return has_names_; }
  size_t longest_name() const { return longest_name_; }

  // Returns the number of the first record for `doc_id`, or nullopt if there is none. This takes
  // constant time unless the records' docIDs are bunched in a small part of their range.
  std::optional<uint64_t> Find(DocId doc_id) const;

  // Returns whether the records are sorted by docID. Takes linear time.
  bool InOrder() const { return std::ranges::is_sorted(by_doc_id_); }

  // Returns the number of records whose docID is below `bound`.
  uint64_t CountBelow(uint64_t bound) const;

  void Lookup(std::span<const DocId> doc_ids, uint32_t* lengths) const override;

  DocId doc_id(uint64_t record) const;
  uint32_t length(uint64_t record) const;
  std::string_view name(uint64_t record) const;  // Returns "" if the record has no name.

  // Returns the offset of the record's name in section DNAM, or the section's size if the record
  // has no name.
  uint64_t name_offset(uint64_t record) const;

  std::string_view NameOf(DocId doc_id) const { return name(Find(doc_id).value_or(UINT64_MAX)); }

 private:
  static constexpr uint64_t kNamesPerOffset = 16;

  absl::Status ReadLengths(std::span<const uint8_t> section, uint64_t first_doc_id);
  absl::Status ReadDocIds(std::span<const uint8_t> section);
  absl::Status ReadNames(std::span<const uint8_t> section);
  void FillBuckets();
  void FillLengthArray();

  uint64_t size_ = 0, given_ = 0, total_length_ = 0;
  uint64_t end_ = 0;  // One more than the greatest docID that has a record.
  const uint8_t* lengths_ = nullptr;
  uint32_t length_width_ = 0;
  const uint8_t* doc_ids_ = nullptr;  // Null if the docIDs count up from `first_doc_id_`.
  DocId first_doc_id_ = 0;

  // The members from here to `array_first_` are used only if the records' docIDs do not count up.
  std::vector<uint32_t> by_doc_id_;  // The record numbers, sorted by docID.
  // The place in `by_doc_id_` at which each bucket starts. Each bucket covers 2^bucket_shift_
  // docIDs, and the first bucket starts at `first_doc_id_`.
  std::vector<uint32_t> bucket_starts_;
  uint32_t bucket_shift_ = 0;
  // The length of every docID from `array_first_` on, for direct lookup. It is empty unless most of
  // the records' docIDs lie close together.
  std::vector<uint8_t> length_array_;
  DocId array_first_ = 0;

  bool has_names_ = false;
  std::span<const uint8_t> names_;
  uint64_t name_count_ = 0;
  size_t longest_name_ = 0;
  std::vector<uint64_t> name_offsets_;  // The offset in `names_` of every kNamesPerOffset-th name.
};

}  // namespace postingd
