#include "kernels/query/union.h"

#include <utility>

namespace postingd {

Union::Union(const ListDecoder& decoder, std::span<const StoredList> lists, uint64_t first,
             uint64_t end)
    : decoder_(decoder), start_(first), end_(end), marks_(kQueryWindow + kOutputSlack) {
  cursors_.reserve(lists.size());
  for (const StoredList& list : lists) {
    cursors_.emplace_back(decoder, list);
    postings_left_ += list.count;
  }
}

size_t Union::Next(DocId* out) {
  const uint64_t window_end = std::min(start_ + kQueryWindow, end_);
  for (size_t marked = 0; next_list_ < cursors_.size(); ++next_list_) {
    if (marked >= size_t{2} * kQueryWindow) return 0;
    TileCursor& cursor = cursors_[next_list_];
    if (cursor.last_found() < window_end) marked += Mark(cursor, window_end);
    next_start_ = std::min(next_start_, window_end < end_ ? cursor.last_found() : end_);
  }
  const size_t count =
      postings_ == 0 ? 0
                     : decoder_.isa().query->take_marks(
                           {marks_.data(), (last_marked_ - start_) / 64 * 64 + 64}, start_, out);
  postings_left_ -= std::exchange(postings_, 0);
  start_ = std::exchange(next_start_, kDocIdSpace);
  next_list_ = 0;
  return count;
}

size_t Union::Mark(TileCursor& cursor, uint64_t window_end) {
  const DocId start = start_;
  uint8_t* const marks = marks_.data();
  size_t marked = 0;
  cursor.SkipTo(start);
  do {
    if (cursor.first() >= start && cursor.end() < window_end) {  // So it is not the list's last.
      cursor.Mark(start, UINT8_MAX, marks);
      last_marked_ = std::max<DocId>(last_marked_, cursor.end() - 1);
      marked += cursor.list().tile_size();
      continue;
    }
    const TileCursor::Run run = cursor.Find(start, window_end);
    const std::span doc_ids = cursor.doc_ids().subspan(run.begin, run.size());
    MarkDocIds(doc_ids, start, UINT8_MAX, marks);
    if (!doc_ids.empty()) last_marked_ = std::max(last_marked_, doc_ids.back());
    marked += doc_ids.size();
  } while (cursor.NextBelow(window_end));
  if (window_end < end_) cursor.Seek(window_end);
  postings_ += marked;
  return marked;
}

}  // namespace postingd
