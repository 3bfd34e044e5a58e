#include "index/file/document_shard.h"

#include "common/shard.h"
#include "common/text.h"
#include "index/search/selection.h"

namespace postingd {

static_assert(kNormKnots == std::array{0.0F, 0.4F, 0.75F, 1.0F}, "Files hold norms at these knots");

absl::StatusOr<pdx::DocumentShard> ReadDocumentShard(const Index& index, const ListDecoder& decoder,
                                                     const std::stop_token& stop) {
  if (index.shard()) return Damaged("it claims to be a shard both by term and by document");
  const std::span section = index.sections().at(pdx::kDocumentShard);
  if (index.sections().contains(pdx::kFrequencies)
          ? section.size() < sizeof(pdx::DocumentShard) + sizeof(pdx::WholeIndex)
          : section.size() != sizeof(pdx::DocumentShard)) {
    return Damaged("section DSHD has the wrong size");
  }
  const auto shard = Load<pdx::DocumentShard>(section.data());
  if (shard.number >= shard.count || shard.count > kMaxShards) {
    return Damaged("it claims to be shard {} of {}", shard.number, shard.count);
  }
  if (shard.first > shard.end || shard.end > kDocIdSpace ||
      (shard.number == 0 && shard.first != 0) ||
      (shard.number + 1 == shard.count && shard.end != kDocIdSpace)) {
    return Damaged("shard {} of {} cannot have the docIDs from {} up to {}", shard.number,
                   shard.count, shard.first, shard.end);
  }
  const DocIdBounds range = {shard.first, shard.end};
  for (ListId id = 0; id < index.list_count(); ++id) {
    if (stop.stop_requested()) return absl::CancelledError();
    if (const StoredList list = index.list(id); range.Cut(list, decoder).count() != list.count) {
      return Damaged("list {} (term {}) has a docID outside the shard's range", id,
                     Quoted(index.term(id)));
    }
  }
  return shard;
}

absl::StatusOr<pdx::WholeIndex> ReadWholeIndex(const Index& index,
                                               std::vector<uint32_t>& list_lengths) {
  const std::span rest =
      index.sections().at(pdx::kDocumentShard).subspan(sizeof(pdx::DocumentShard));
  const auto whole = Load<pdx::WholeIndex>(rest.data());
  if (std::max({whole.first_record, whole.given_records, whole.document_end}) > kDocIdSpace ||
      whole.document_end < index.document_count() ||
      whole.document_end > index.document_count() + 1) {
    return Damaged("section DSHD has an impossible count");
  }
  const auto is_norm = [](float norm) { return norm >= 0 && norm <= kNoNorm; };
  if (!std::ranges::all_of(whole.min_norms, is_norm)) {
    return Damaged("section DSHD has an impossible norm");
  }
  const uint8_t *next = rest.data() + sizeof whole, *end = rest.data() + rest.size();
  list_lengths.reserve(index.list_count());
  for (ListId id = 0; id < index.list_count(); ++id) {
    const std::optional<uint32_t> length = TakeVarint32(next, end);
    if (!length || *length < index.list(id).count || *length > index.document_count()) {
      return Damaged("section DSHD has an impossible length for list {}", id);
    }
    list_lengths.push_back(*length);
  }
  if (next != end) return Damaged("section DSHD has more lengths than there are lists");
  return whole;
}

}  // namespace postingd
