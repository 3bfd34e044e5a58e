#pragma once

#include <algorithm>
#include <string_view>
#include <utility>

#include "server/routing/decode_plan.h"
#include "server/rpc/transport/wire.h"

namespace postingd {

// Lays out one entry of DecodeResponse.lists in a reply buffer. The entry's other fields come
// first, then any frequencies, then the docIDs, and each array starts on a 4-byte boundary. The
// entry's length prefix always takes five bytes, and a stretched varint for `backend` supplies the
// padding.
class ListEntry {
 public:
  ListEntry(const Piece& piece, std::string_view term, bool with_frequencies, size_t start)
      : piece_(piece), term_(term), start_(start), doc_ids_start_(start + 1 + kLengthSize) {
    if (!term.empty()) doc_ids_start_ += 1 + VarintSize(term.size()) + term.size();
    ForEachNumber([&](int, uint32_t value) { doc_ids_start_ += 1 + VarintSize(value); });
    doc_ids_start_ += 2;
    if (piece.count() == 0) return;
    doc_ids_start_ += 1 + VarintSize(payload_size());
    padding_ = (0 - doc_ids_start_) % sizeof(DocId);
    doc_ids_start_ += padding_;
    if (with_frequencies)
      frequencies_start_ =
          std::exchange(doc_ids_start_, doc_ids_start_ + payload_size() + kBetweenArrays);
  }

  const Piece& piece() const { return piece_; }
  size_t start() const { return start_; }
  size_t frequencies_start() const { return frequencies_start_; }  // 0 without frequencies.
  size_t doc_ids_start() const { return doc_ids_start_; }
  size_t end() const { return doc_ids_start_ + payload_size(); }

  // Writes all of the entry except the frequencies and docIDs themselves. `out` points to the
  // entry's start, and `ran` is the backend that decoded the piece.
  void WriteFields(v1::Backend ran, uint8_t* out) const {
    *out++ = BytesTag(v1::DecodeResponse::kListsFieldNumber);
    out = PutPaddedVarint(end() - start_ - 1 - kLengthSize, kLengthSize, out);
    if (!term_.empty()) {
      *out++ = BytesTag(v1::DecodedList::kTermFieldNumber);
      out = std::ranges::copy(term_, PutVarint(term_.size(), out)).out;
    }
    ForEachNumber([&](int field, uint32_t value) {
      *out++ = VarintTag(field);
      out = PutVarint(value, out);
    });
    *out++ = VarintTag(v1::DecodedList::kBackendFieldNumber);
    out = PutPaddedVarint(ran, 1 + padding_, out);
    if (piece_.count() == 0) return;
    if (frequencies_start_ == 0) {
      *out++ = BytesTag(v1::DecodedList::kDocIdsFieldNumber);
      PutVarint(payload_size(), out);
      return;
    }
    *out++ = BytesTag(v1::DecodedList::kFrequenciesFieldNumber);
    out = PutVarint(payload_size(), out) + payload_size();
    *out++ = VarintTag(v1::DecodedList::kBackendFieldNumber);  // Again, as padding.
    *out++ = ran;
    *out++ = BytesTag(v1::DecodedList::kDocIdsFieldNumber);
    PutPaddedVarint(payload_size(), kLengthSize, out);
  }

 private:
  static constexpr size_t kLengthSize = 5;
  static constexpr size_t kBetweenArrays = 2 + 1 + kLengthSize;

  size_t payload_size() const { return size_t{piece_.count()} * sizeof(DocId); }

  template <typename Visit>
  void ForEachNumber(Visit visit) const {
    const auto unless_zero = [&](int field, uint32_t value) {
      if (value != 0) visit(field, value);
    };
    unless_zero(v1::DecodedList::kRequestIndexFieldNumber, piece_.request_index);
    unless_zero(v1::DecodedList::kOffsetFieldNumber, piece_.offset);
    unless_zero(v1::DecodedList::kLastFieldNumber, piece_.remaining == 0);
    unless_zero(v1::DecodedList::kMissingFieldNumber, piece_.missing());
    unless_zero(v1::DecodedList::kListIdFieldNumber, piece_.missing() ? 0 : piece_.id);
    unless_zero(v1::DecodedList::kLengthFieldNumber,
                piece_.offset + piece_.count() + piece_.remaining);
  }

  const Piece& piece_;
  std::string_view term_;
  size_t start_, doc_ids_start_, frequencies_start_ = 0, padding_ = 0;
};

}  // namespace postingd
