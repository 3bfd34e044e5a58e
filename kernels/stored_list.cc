#include "kernels/stored_list.h"

#include <bit>

#include "kernels/codecs/forms.h"
#include "kernels/codecs/registry.h"

namespace postingd {

uint32_t StoredList::FindTile(DocId doc_id, uint32_t from) const {
  const uint32_t tiles = tile_count();
  uint64_t step = 1;
  for (; from + step < tiles && entry(from + step).base <= doc_id; step *= 2) from += step;
  for (step /= 2; step > 0; step /= 2) {
    if (from + step < tiles && entry(from + step).base <= doc_id) from += step;
  }
  return from;
}

std::optional<StoredList> EncodeList(const Codec& codec, double parameter,
                                     std::span<const DocId> doc_ids, Bytes& out) {
  if (doc_ids.size() > UINT32_MAX) return std::nullopt;
  StoredList list = {.count = static_cast<uint32_t>(doc_ids.size()),
                     .codec = codec.id,
                     .tile_shift = static_cast<uint8_t>(std::countr_zero(codec.tile_size))};
  const size_t start = out.size();
  out.resize(start + list.directory_size());
  for (size_t tile = 0; tile < list.tile_count(); ++tile) {
    const size_t first = tile * codec.tile_size;
    const StoredList::DirectoryEntry entry = {first == 0 ? 0 : doc_ids[first - 1] + 1,
                                              static_cast<uint32_t>(out.size() - start)};
    if (tile > 0) Store(&out[start + (tile - 1) * sizeof entry], entry);
    const size_t count = std::min<size_t>(codec.tile_size, doc_ids.size() - first);
    if (!codec.encode(doc_ids.subspan(first, count), entry.base, parameter, out) ||
        out.size() - start > UINT32_MAX) {
      out.resize(start);
      return std::nullopt;
    }
  }
  list.data = out.data() + start;
  list.size = out.size() - start;
  return list;
}

std::optional<StoredList> EncodeListWithFallback(const Codec& codec, double parameter,
                                                 std::span<const DocId> doc_ids, Bytes& out) {
  if (const auto list = EncodeList(codec, parameter, doc_ids, out)) return list;
  return EncodeList(DefaultCodec(), DefaultCodec().parameter.default_value, doc_ids, out);
}

std::optional<StoredList> ListEncoder::Encode(std::span<const DocId> doc_ids, Bytes& out) {
  const size_t start = out.size();
  if (codec_.id == CodecId::kAuto && EncodeShortList(doc_ids, spare_bytes_, out)) {
    return StoredList{out.data() + start, static_cast<uint32_t>(out.size() - start),
                      static_cast<uint32_t>(doc_ids.size()), codec_.id,
                      static_cast<uint8_t>(std::countr_zero(codec_.tile_size))};
  }
  return EncodeListWithFallback(codec_, parameter_, doc_ids, out);
}

}  // namespace postingd
