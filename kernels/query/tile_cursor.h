#pragma once

#include <memory>
#include <span>

#include "kernels/codecs/forms.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd {

// One more than the greatest docID.
inline constexpr uint64_t kDocIdSpace = uint64_t{1} << 32;

// Unions and searches go through the docIDs in windows of so many, and skip those that are empty.
inline constexpr uint32_t kQueryWindow = 1 << 14;

// What they may spend on windows, beside their postings, in the time of decoding one docID.
inline uint64_t WindowEffort(uint64_t lists, uint64_t postings, uint64_t documents) {
  return (128 + 8 * lists) * std::min(postings, documents / kQueryWindow + 1);
}

// How many of some increasing docIDs, at least one, are below `doc_id`. It has no branch to guess.
inline uint32_t CountBelow(std::span<const DocId> doc_ids, uint64_t doc_id) {
  const DocId* at = doc_ids.data();
  for (size_t left = doc_ids.size(); left > 1; left -= left / 2) {
    at = at[left / 2] < doc_id ? at + left / 2 : at;
  }
  return at - doc_ids.data() + (*at < doc_id ? 1 : 0);
}

// Sets `marks[doc_id - start]` to `mark` for each docID. None may be below `start`.
void MarkDocIds(std::span<const DocId> doc_ids, DocId start, uint8_t mark, uint8_t* marks);

// Moves forward through the tiles of a verified list that is not empty, and decodes only those that
// it is asked for. Every query reads its lists through this.
class TileCursor {
 public:
  // Places in a tile.
  struct Run {
    uint32_t size() const { return end - begin; }

    uint32_t begin, end;
  };

  // The most memory that a cursor takes.
  static constexpr size_t kMaxBytes = 2 * sizeof(TileBuffer);

  TileCursor(const ListDecoder& decoder, const StoredList& list,
             const StoredFrequencies& frequencies = {})
      : decoder_(&decoder), list_(list), frequencies_(frequencies), end_(EndOf(0)) {}

  const StoredList& list() const { return list_; }
  uint32_t tile() const { return tile_; }

  // The tile's docIDs are from `first` up to `end`, which is where the next tile's may start.
  DocId first() const { return first_; }
  uint64_t end() const { return end_; }

  // The same of any tile.
  uint64_t EndOf(uint32_t tile) const {
    return tile + 1 < list_.tile_count() ? list_.entry(tile + 1).base : kDocIdSpace;
  }

  // Goes to the only tile that could hold `doc_id`, unless it is already past that.
  void SkipTo(DocId doc_id) {
    if (doc_id >= end_) MoveTo(list_.FindTile(doc_id, tile_ + 1));
  }

  // Goes to the next tile, if that could hold a docID below `end`.
  bool NextBelow(uint64_t end) {
    if (end_ >= end) return false;
    MoveTo(tile_ + 1);
    return true;
  }

  // The tile's. Both last until the cursor moves, and are followed by kOutputSlack readable values.
  std::span<const DocId> doc_ids() {
    if (!has_doc_ids_) DecodeDocIds();
    return {memory_.get(), count_};
  }
  const uint32_t* frequencies() {
    if (!has_frequencies_) DecodeFrequencies();
    return memory_.get() + room();
  }

  // Whether the tile is stored as a bitmap, which Mark need not decode.
  bool is_bitmap() const {
    return list_.codec == CodecId::kAuto && list_.data[list_.entry(tile_).offset] == kBitmapHeader;
  }

  // Sets `marks[doc_id - start]` to `mark` for each of the tile's. `start` must not be past
  // `first`. No byte may be above `mark`, and kOutputSlack more must follow the last.
  void Mark(DocId start, uint8_t mark, uint8_t* marks);

  // Where the tile has the docIDs from `first` up to `end`.
  Run Find(DocId first, uint64_t end) {
    const std::span held = doc_ids();
    return {first <= held.front() ? 0 : CountBelow(held, first),
            end > held.back() ? count_ : CountBelow(held, end)};
  }

  // Skips to the list's least docID from `doc_id` on, and returns it, or kDocIdSpace. `doc_id` must
  // not be less than the last time.
  uint64_t Seek(DocId doc_id) {
    if (doc_id < last_found_) return last_found_;
    SkipTo(doc_id);
    const Run rest = Find(doc_id, kDocIdSpace);
    return last_found_ = rest.size() == 0 ? kDocIdSpace : doc_ids()[rest.begin];
  }

  // What Seek last found. It spares a query the lists that have nothing in a window of docIDs.
  uint64_t last_found() const { return last_found_; }

  // Of a tile's values, with their slack.
  uint32_t room() const { return std::min(list_.count, list_.tile_size()) + kOutputSlack; }

 private:
  void MoveTo(uint32_t tile) {
    tile_ = tile;
    first_ = list_.entry(tile).base;
    end_ = EndOf(tile);
    has_doc_ids_ = has_frequencies_ = false;
  }

  void DecodeDocIds();
  void DecodeFrequencies();

  uint64_t last_found_ = 0;
  const ListDecoder* decoder_;
  StoredList list_;
  StoredFrequencies frequencies_;
  uint32_t tile_ = 0, count_ = 0;
  DocId first_ = 0;
  uint64_t end_;
  bool has_doc_ids_ = false, has_frequencies_ = false;
  std::unique_ptr<uint32_t[]> memory_;  // Room for docIDs, then for any frequencies.
};

}  // namespace postingd
