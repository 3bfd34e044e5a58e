#include "kernels/cpu/list_decoder.h"

#include <algorithm>

#include "kernels/codecs/forms.h"
#include "kernels/codecs/registry.h"
#include "kernels/cpu/full_tiles.h"

namespace postingd {
namespace {

[[gnu::noinline]] void DecodeFullTiles(TileDecoder decode, const StoredList& list, uint32_t first,
                                       uint32_t end, DocId* out) {
  const uint32_t count = list.tile_size();
  for (FullTiles tiles(list, count, first, end); !tiles.done(); out += count)
    decode(tiles.Next(), out);
}

}  // namespace

ListDecoder::ListDecoder(const Isa& isa) : isa_(&isa) {
  for (const Codec* codec : AllCodecs()) {
    kernels_[static_cast<uint8_t>(codec->id)] = {codec, isa.decoder(codec->id)};
  }
  for (const CodecId codec : {CodecId::kAuto, CodecId::kPfor, CodecId::kEf}) {
    kernels_[static_cast<uint8_t>(codec)].checked_decoder = isa.checked_decoder;
  }
}

Fault ListDecoder::DecodeOrFindFault(const Kernels& kernels, const Tile& tile, DocId* out) {
  if (kernels.codec == nullptr) return {"its codec is unknown"};
  if (tile.count == 0 || tile.count > kernels.codec->tile_size) return {"its count is impossible"};
  if (kernels.tuned != nullptr && kernels.codec->check != nullptr) {
    if (const Fault fault = kernels.codec->check(tile)) return fault;
    kernels.tuned(tile, out);
  } else if (const Fault fault = kernels.codec->decode(tile, out)) {
    return fault;
  }
  // No early exit, so that the loop vectorises.
  uint32_t disorder = out[0] < tile.base;
  for (size_t i = 1; i < tile.count; ++i) disorder += out[i] <= out[i - 1];
  return disorder != 0 ? Fault{"its docIDs do not increase"} : Fault{};
}

void ListDecoder::Decode(std::span<const DecodeJob> jobs, std::span<DocId> out) const {
  for (size_t i = 0; i < jobs.size(); ++i) {
    if (jobs[i].list.count <= kMaxShortTileLength && jobs[i].list.codec == CodecId::kAuto &&
        isa_->short_lists != nullptr) {
      i += isa_->short_lists(jobs.subspan(i), out);
      if (i == jobs.size()) break;
    }
    const DecodeJob& job = jobs[i];
    const StoredList& list = job.list;
    const bool one_whole_tile = job.count() == list.count && list.count - 1 < list.tile_size();
    if (one_whole_tile && job.out_offset + list.count + kOutputSlack <= out.size()) [[likely]] {
      DecodeTile(list.codec, {list.data, list.size, list.count, 0}, out.data() + job.out_offset);
      continue;
    }
    if (&job != &jobs.back()) Prefetch<4>((&job)[1].list.data);
    DecodeTiles(job, out.subspan(job.out_offset));
  }
}

[[gnu::noinline]] void ListDecoder::DecodeTiles(const DecodeJob& job, std::span<DocId> out) const {
  const StoredList list = job.list;
  const TileDecoder tuned = kernels_[static_cast<uint8_t>(list.codec)].tuned;
  // The tiles before this one are wanted to their ends, are not the list's last, and have slack.
  const uint32_t plain_end =
      std::min<uint64_t>({job.end, list.count - 1,
                          job.begin + (out.size() - std::min(out.size(), kOutputSlack))}) >>
      list.tile_shift;
  for (uint32_t place = job.begin; place < job.end;) {
    const uint32_t index = place >> list.tile_shift;
    const uint32_t skip = place & (list.tile_size() - 1);
    uint32_t take = 0;
    if (skip == 0 && index < plain_end && tuned != nullptr) {
      if (list.codec == CodecId::kAuto && list.tile_size() == kFormTileSize &&
          isa_->full_tiles != nullptr) {
        isa_->full_tiles(list, index, plain_end, out.data());
      } else {
        DecodeFullTiles(tuned, list, index, plain_end, out.data());
      }
      take = (plain_end - index) << list.tile_shift;
    } else {
      const Tile tile = list.tile(index);
      take = std::min(tile.count - skip, job.end - place);
      if (take == tile.count && take + kOutputSlack <= out.size()) {
        DecodeTile(list.codec, tile, out.data());
      } else {
        TileBuffer whole;
        DecodeTile(list.codec, tile, whole.data());
        std::copy_n(whole.data() + skip, take, out.data());
      }
    }
    place += take;
    out = out.subspan(take);
  }
}

void ListDecoder::DecodeFrequencies(const StoredFrequencies& list, uint32_t begin, uint32_t end,
                                    std::span<uint32_t> out) const {
  while (begin < end) {
    const Tile tile = list.tile(begin / list.kTileSize);
    const uint32_t skip = begin % list.kTileSize, take = std::min(tile.count - skip, end - begin);
    __builtin_prefetch(tile.data + kInputPadding);
    DecodeFrequencies(tile, skip, take, out);
    begin += take;
    out = out.subspan(take);
  }
}

uint32_t ListDecoder::CountBelow(const StoredList& list, uint64_t doc_id) const {
  if (doc_id == 0 || list.count == 0) return 0;
  if (doc_id > UINT32_MAX) return list.count;
  const uint32_t index = list.FindTile(doc_id);
  const Tile tile = list.tile(index);
  TileBuffer doc_ids;
  DecodeTile(list.codec, tile, doc_ids.data());
  const DocId* first = doc_ids.data();
  return (index << list.tile_shift) + (std::lower_bound(first, first + tile.count, doc_id) - first);
}

}  // namespace postingd
