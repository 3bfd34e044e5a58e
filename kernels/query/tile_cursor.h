#pragma once

#include <memory>
#include <span>

#include "kernels/codecs/forms.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd {

// One more than the greatest docID.
inline constexpr uint64_t kDocIdSpace = uint64_t{1} << 32;

// Unions and searches go through the docID space in windows of this many docIDs, and skip the empty
// windows.
inline constexpr uint32_t kQueryWindow = 1 << 14;

// Returns an estimate of the most that a union or a search spends on its windows, on top of the
// work on its postings. Decoding one docID costs 1.
inline uint64_t WindowOverheadCost(uint64_t lists, uint64_t postings, uint64_t documents) {
  return (128 + 8 * lists) * std::min(postings, documents / kQueryWindow + 1);
}

// Returns how many of `doc_ids` are below `doc_id`. `doc_ids` must be increasing and not empty. The
// search has no branch that depends on the values.
inline uint32_t CountBelow(std::span<const DocId> doc_ids, uint64_t doc_id) {
  const DocId* at = doc_ids.data();
  for (size_t left = doc_ids.size(); left > 1; left -= left / 2) {
    at = at[left / 2] < doc_id ? at + left / 2 : at;
  }
  return at - doc_ids.data() + (*at < doc_id ? 1 : 0);
}

// Sets `marks[doc_id - start]` to `mark` for each of `doc_ids`. No docID may be below `start`.
void MarkDocIds(std::span<const DocId> doc_ids, DocId start, uint8_t mark, uint8_t* marks);

// Moves forward through the tiles of a verified, non-empty list, and decodes a tile only when its
// contents are asked for. Every query reads its lists through a TileCursor.
class TileCursor {
 public:
  // A range of places in a tile.
  struct Run {
    uint32_t size() const { return end - begin; }

    uint32_t begin, end;
  };

  // The maximum memory that a cursor allocates.
  static constexpr size_t kMaxBytes = 2 * sizeof(TileBuffer);

  TileCursor(const ListDecoder& decoder, const StoredList& list,
             const StoredFrequencies& frequencies = {})
      : decoder_(&decoder), list_(list), frequencies_(frequencies), end_(EndOf(0)) {}

  const StoredList& list() const { return list_; }
  uint32_t tile() const { return tile_; }

  // The current tile's docIDs lie in [first(), end()). The next tile's range starts at end().
  DocId first() const { return first_; }
  uint64_t end() const { return end_; }

  // Returns the value that end() has when the cursor is on `tile`.
  uint64_t EndOf(uint32_t tile) const {
    return tile + 1 < list_.tile_count() ? list_.entry(tile + 1).base : kDocIdSpace;
  }

  // Moves to the only tile that could hold `doc_id`, unless the cursor is already past that tile.
  void SkipTo(DocId doc_id) {
    if (doc_id >= end_) MoveTo(list_.FindTile(doc_id, tile_ + 1));
  }

  // Moves to the next tile and returns true if that tile could hold a docID below `end`. Otherwise
  // returns false and does not move.
  bool NextBelow(uint64_t end) {
    if (end_ >= end) return false;
    MoveTo(tile_ + 1);
    return true;
  }

  // Return the current tile's docIDs and frequencies. Each array is valid until the cursor moves,
  // and may be read kOutputSlack values past its end.
  std::span<const DocId> doc_ids() {
    if (!has_doc_ids_) DecodeDocIds();
    return {memory_.get(), count_};
  }
  const uint32_t* frequencies() {
    if (!has_frequencies_) DecodeFrequencies();
    return memory_.get() + room();
  }

  // Returns true if the current tile is stored as a bitmap, which Mark reads without decoding.
  bool is_bitmap() const {
    return list_.codec == CodecId::kAuto && list_.data[list_.entry(tile_).offset] == kBitmapHeader;
  }

  // Sets `marks[doc_id - start]` to `mark` for each docID of the current tile. `start` must be at
  // most first(). No byte of `marks` may be greater than `mark`, and kOutputSlack more bytes must
  // follow the byte of the tile's last docID.
  void Mark(DocId start, uint8_t mark, uint8_t* marks);

  // Returns the places in the current tile of the docIDs in [first, end).
  Run Find(DocId first, uint64_t end) {
    const std::span held = doc_ids();
    return {first <= held.front() ? 0 : CountBelow(held, first),
            end > held.back() ? count_ : CountBelow(held, end)};
  }

  // Skips to the list's first docID that is at least `doc_id`, and returns it. Returns kDocIdSpace
  // if there is none. `doc_id` must not be less than in the previous call.
  uint64_t Seek(DocId doc_id) {
    if (doc_id < last_found_) return last_found_;
    SkipTo(doc_id);
    const Run rest = Find(doc_id, kDocIdSpace);
    return last_found_ = rest.size() == 0 ? kDocIdSpace : doc_ids()[rest.begin];
  }

  // Returns the last result of Seek. A query uses it to skip the lists that have no docID in a
  // window.
  uint64_t last_found() const { return last_found_; }

  // Returns the length of an array that holds one tile's values plus kOutputSlack.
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
  std::unique_ptr<uint32_t[]> memory_;  // The tile's docIDs, then its frequencies if any.
};

}  // namespace postingd
