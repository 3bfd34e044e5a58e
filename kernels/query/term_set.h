#pragma once

#include "kernels/query/doc_set.h"

namespace postingd {

// Working memory that all the term sets of a query share, since only one of them runs at a time.
struct TermScratch {
  std::vector<DocId> matches;
  // A byte equals `mark` if its docID is in the marked tiles. Smaller values are left from earlier
  // rounds.
  std::vector<uint8_t> marks;
  uint8_t mark = 0;
};

// The docIDs of one list. It tries candidates in the list's bitmap if there is one, and otherwise
// decodes only the tiles in which the candidates fall.
class TermSet final : public DocSet {
 public:
  // The list must be verified and not empty. The decoder and `scratch` must outlive the set.
  TermSet(const StoredList& list, const IndexContext& index, TermScratch& scratch)
      : decoder_(index.decoder),
        bitmap_(index.bitmaps == nullptr ? nullptr : index.bitmaps->Find(list)),
        scratch_(scratch),
        cursor_(index.decoder, list) {}

  void Begin(uint64_t first, uint64_t end) override;
  uint64_t max_remaining() const override { return end_ - next_; }
  size_t max_batch_size() const override { return std::min(end_ - next_, kBatchSize); }
  size_t Next(DocId* out, Budget& budget) override;
  std::span<DocId> KeepMatching(std::span<DocId> candidates, Budget& budget) override;
  std::span<DocId> DropMatching(std::span<DocId> candidates, Budget& budget) override;
  uint64_t Mark(UnionWindow& window, Budget& budget) override;
  const ListBitmap* bitmap() const override { return bitmap_; }

 private:
  // A batch is a whole number of tiles that stays in the first-level cache.
  static constexpr uint32_t kBatchSize = 4096;

  // These two write the candidates that the list holds, and return how many there are. `out` may be
  // the candidates' own memory.
  size_t FindMatches(std::span<const DocId> candidates, DocId* out);
  size_t FindMatchesInTiles(std::span<const DocId> candidates, DocId* out);

  // Marks the docIDs of the cursor's tile in `scratch_`, and of the later tiles that fit there and
  // are worth marking. Returns how many of the candidates fall in the marked tiles.
  size_t MarkTiles(std::span<const DocId> candidates);

  const ListDecoder& decoder_;
  const ListBitmap* const bitmap_;
  TermScratch& scratch_;
  TileCursor cursor_;
  uint32_t next_ = 0, end_ = 0;  // The places in the list that Next has yet to decode.
};

}  // namespace postingd
