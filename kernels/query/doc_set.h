#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kernels/query/budget.h"
#include "kernels/query/list_bitmaps.h"

namespace postingd {

// What the sets of one query need to know about their index.
struct IndexContext {
  const ListDecoder& decoder;
  const ListBitmaps* bitmaps = nullptr;  // May be null.
  // A NOT or a range finds only the docIDs from `first_doc_id` up to `end_doc_id`.
  uint64_t first_doc_id = 0, end_doc_id = kDocIdSpace;
};

// A window of at most kQueryWindow docIDs, with a byte for each docID. Setting a byte takes one
// store and no comparison, so this is the quickest way to unite sets.
struct UnionWindow {
  static constexpr uint8_t kMarked = UINT8_MAX;

  // Marks some increasing docIDs, which must all lie in the window.
  void Mark(std::span<const DocId> doc_ids) {
    if (doc_ids.empty()) return;
    MarkDocIds(doc_ids, start, kMarked, marks);
    RecordMarked(doc_ids.size(), doc_ids.back());
  }

  // Records that `count` more docIDs have been marked, none of them greater than `last`.
  void RecordMarked(size_t count, DocId last) {
    marked += count;
    last_marked = std::max(last_marked, last);
  }

  uint8_t* marks;  // `marks[i]` stands for docID `start + i`. kOutputSlack bytes follow the last.
  DocId start;
  uint64_t end;
  uint64_t range_end;   // Where the whole union ends.
  uint64_t marked = 0;  // A docID counts once for each set that marks it.
  DocId last_marked = 0;
};

// Evaluates one node of a query. A set moves forward only, and works on batches
// of docIDs, never on one docID at a time. Its parent uses it in just one of three ways:
//
//  - To lead: Begin, and then Next, give the set's docIDs in order.
//  - To filter: KeepMatching or DropMatching tries the candidates that another set has found.
//  - To fill a window: Mark adds the set's docIDs to a union.
//
// A function that exhausts its budget returns early, and its result then means nothing. Not
// thread-safe.
class DocSet {
 public:
  virtual ~DocSet() = default;

  // Prepares to give the set's docIDs from `first` up to, and not including, `end`.
  virtual void Begin(uint64_t first, uint64_t end) = 0;

  // Returns an upper bound on the docIDs that Next has yet to give. At 0, Next must not be called.
  virtual uint64_t max_remaining() const = 0;

  // Returns an upper bound on the docIDs that any later call of Next writes.
  virtual size_t max_batch_size() const {
    return std::min<uint64_t>(max_remaining(), kQueryWindow);
  }

  // Writes the next batch of docIDs, and returns its size, which may be 0. `out` needs room for
  // max_batch_size() docIDs and kOutputSlack more.
  virtual size_t Next(DocId* out, Budget& budget) = 0;

  // Moves the candidates that the set matches to the front, and returns them. The candidates must
  // increase, and be greater than those of the previous call.
  virtual std::span<DocId> KeepMatching(std::span<DocId> candidates, Budget& budget) = 0;

  // Moves the candidates that the set does not match to the front, and returns them. The rules for
  // the candidates are those of KeepMatching.
  virtual std::span<DocId> DropMatching(std::span<DocId> candidates, Budget& budget);

  // Marks the set's docIDs in `window`, and returns a lower bound on its next docID past the
  // window. Windows must come in order. The caller may skip those that end at or before the bound.
  virtual uint64_t Mark(UnionWindow& window, Budget& budget);

  // Returns the set as a plain bitmap, or null if it has none.
  virtual const ListBitmap* bitmap() const { return nullptr; }

 private:
  // These serve the default DropMatching and Mark, which are built on KeepMatching and Next.
  std::vector<DocId> scratch_;
  std::span<const DocId> pending_;
};

// Removes `part` from `whole`, moves the other docIDs to the front, and returns them. Both must
// increase, and every docID of `part` must be in `whole`.
std::span<DocId> RemoveSubset(std::span<DocId> whole, std::span<const DocId> part);

// Moves those of some increasing docIDs that lie from `first` up to `end` to the front, and returns
// them.
std::span<DocId> KeepInRange(std::span<DocId> doc_ids, uint64_t first, uint64_t end);

}  // namespace postingd
