#include "kernels/packed_tiles.h"

#include <algorithm>
#include <utility>

namespace postingd {
namespace {

using Entry = StoredList::DirectoryEntry;

// A codec's number and a skip; then a count, a base and a size.
constexpr uint64_t kMaxPieceOverhead = 1 + VarintSize(kMaxTileDocIds);
constexpr uint64_t kMaxTileOverhead = VarintSize(kMaxTileDocIds) + 2 * VarintSize(UINT32_MAX);

static_assert(sizeof(Entry) <= kMaxTileOverhead);

constexpr Fault kCutShort = {"it is cut short"};
constexpr Fault kImpossibleCount = {"its count is impossible"};

// Reads the fields of an entry. It remembers a fault, so that one check serves for several.
struct FieldReader {
  [[gnu::always_inline]] uint32_t Varint() {
    if (next != end && *next < 0x80) [[likely]]
      return *next++;
    const std::optional<uint32_t> value = TakeVarint32(next, end);
    cut_short |= !value;
    return value.value_or(0);
  }

  [[gnu::always_inline]] const uint8_t* Skip(uint64_t size) {
    cut_short |= size > static_cast<uint64_t>(end - next);
    return std::exchange(next, cut_short ? end : next + size);
  }

  const uint8_t *next, *end;
  bool cut_short = false;
};

// Decodes the tiles of one piece in turn, each to its place.
class PieceWriter {
 public:
  PieceWriter(const ListDecoder& decoder, CodecId codec, uint32_t skip, uint32_t count,
              std::span<DocId> out)
      : decoder_(decoder), codec_(codec), skip_(skip), count_(count), out_(out) {}

  bool full() const { return done_ == count_; }

  [[gnu::always_inline]] Fault Add(const Tile& tile) {
    if (skip_ >= tile.count) return kImpossibleCount;
    if (done_ > 0 && tile.base != uint64_t{out_[done_ - 1]} + 1) {
      return {"its base does not follow the tile before"};
    }
    const uint32_t take = std::min(tile.count - skip_, count_ - done_);
    const bool in_place = take == tile.count && size_t{done_} + take + kOutputSlack <= out_.size();
    const Fault fault =
        in_place ? decoder_.DecodeUntrusted(codec_, tile, &out_[done_]) : AddPart(tile, take);
    done_ += take;
    skip_ = 0;
    return fault;
  }

 private:
  [[gnu::noinline]] Fault AddPart(const Tile& tile, uint32_t take) const {
    TileBuffer whole;
    if (const Fault fault = decoder_.DecodeUntrusted(codec_, tile, whole.data())) return fault;
    std::copy_n(whole.data() + skip_, take, &out_[done_]);
    return {};
  }

  const ListDecoder& decoder_;
  const CodecId codec_;
  uint32_t skip_, done_ = 0;
  const uint32_t count_;
  const std::span<DocId> out_;
};

Fault UnpackEach(PieceWriter& writer, FieldReader& in) {
  while (!writer.full()) {
    const uint32_t count = in.Varint(), base = in.Varint(), size = in.Varint();
    const Tile tile = {in.Skip(size), size, count, base};
    if (in.cut_short) return kCutShort;
    if (const Fault fault = writer.Add(tile)) return fault;
  }
  return {};
}

Fault UnpackRun(PieceWriter& writer, FieldReader& in) {
  const uint32_t tile_size = in.Varint(), doc_ids = in.Varint(), base = in.Varint(),
                 start = in.Varint(), stop = in.Varint();
  if (in.cut_short || stop < start) return kCutShort;
  if (tile_size == 0 || doc_ids == 0) return kImpossibleCount;
  const uint8_t* directory = in.Skip(uint64_t{(doc_ids - 1) / tile_size} * sizeof(Entry));
  const uint8_t* tiles = in.Skip(stop - start);
  if (in.cut_short) return kCutShort;

  Entry entry = {base, start};
  for (uint32_t left = doc_ids; left > 0; directory += sizeof(Entry)) {
    const uint32_t count = std::min(left, tile_size);
    left -= count;
    const Entry following = left > 0 ? Load<Entry>(directory) : Entry{0, stop};
    if (following.offset < entry.offset || following.offset > stop) {
      return {"it lies outside its run"};
    }
    if (writer.full()) return kImpossibleCount;
    const Tile tile = {tiles, following.offset - entry.offset, count, entry.base};
    if (const Fault fault = writer.Add(tile)) return fault;
    tiles += tile.size;
    entry = following;
  }
  return writer.full() ? Fault{} : kCutShort;
}

}  // namespace

uint64_t PackedSizeBound(const StoredList& list, uint32_t begin, uint32_t end) {
  if (begin == end) return 0;
  if (list.tile_count() == 1) return kMaxPieceOverhead + kMaxTileOverhead + list.size;
  const TileRun run(list, begin, end);
  const uint64_t more_tiles = run.directory().size() / sizeof(Entry);
  return kMaxPieceOverhead + (1 + more_tiles) * kMaxTileOverhead + run.tiles().size() +
         (more_tiles > 0 ? TileRun::kMaxHeadBytes : 0);
}

uint8_t* PackTiles(const StoredList& list, uint32_t begin, uint32_t end, uint8_t* out) {
  *out++ = static_cast<uint8_t>(list.codec);
  out = PutVarint(begin & (list.tile_size() - 1), out);
  for (uint32_t i = begin >> list.tile_shift; i <= (end - 1) >> list.tile_shift; ++i) {
    const Tile tile = list.tile(i);
    out = PutVarint(tile.size, PutVarint(tile.base, PutVarint(tile.count, out)));
    out = std::copy_n(tile.data, tile.size, out);
  }
  return out;
}

TileRun::TileRun(const StoredList& list, uint32_t begin, uint32_t end)
    : list_(list),
      skip_(begin & (list.tile_size() - 1)),
      first_(begin >> list.tile_shift),
      last_((end - 1) >> list.tile_shift) {}

uint8_t* TileRun::WriteHead(uint8_t* out) const {
  *out++ = kTileRun;
  *out++ = static_cast<uint8_t>(list_.codec);
  const uint32_t doc_ids = ((last_ - first_) << list_.tile_shift) + list_.tile(last_).count;
  const auto [base, start] = list_.entry(first_);
  const auto stop = static_cast<uint32_t>(start + tiles().size());
  for (const uint32_t number : {skip_, list_.tile_size(), doc_ids, base, start, stop}) {
    out = PutVarint(number, out);
  }
  return out;
}

std::span<const uint8_t> TileRun::directory() const {
  return {list_.data + first_ * sizeof(Entry), (last_ - first_) * sizeof(Entry)};
}

std::span<const uint8_t> TileRun::tiles() const {
  const uint32_t stop = last_ + 1 < list_.tile_count() ? list_.entry(last_ + 1).offset : list_.size;
  return {list_.data + list_.entry(first_).offset, list_.data + stop};
}

Fault UnpackTiles(const ListDecoder& decoder, std::span<const uint8_t>& in, uint32_t count,
                  std::span<DocId> out) {
  FieldReader fields = {in.data(), in.data() + in.size()};
  const bool is_run = !in.empty() && in.front() == kTileRun;
  if (is_run) fields.Skip(1);
  const uint8_t* codec = fields.Skip(1);
  const uint32_t skip = fields.Varint();
  if (fields.cut_short) return kCutShort;
  PieceWriter writer(decoder, CodecId{*codec}, skip, count, out);
  const Fault fault = is_run ? UnpackRun(writer, fields) : UnpackEach(writer, fields);
  in = {fields.next, fields.end};
  return fault;
}

}  // namespace postingd
