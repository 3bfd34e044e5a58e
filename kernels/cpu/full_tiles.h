#pragma once

#include <utility>

#include "kernels/cpu/prefetch.h"
#include "kernels/stored_list.h"

namespace postingd {

// Iterates over tiles `first` up to `end` of a list. The range must exclude the list's last tile,
// so every tile in it is full.
class FullTiles {
 public:
  // `tile_size` must equal list.tile_size(). Passing a constant gives the loops of an inlined
  // decoder fixed lengths.
  POSTINGD_INLINE FullTiles(const StoredList& list, uint32_t tile_size, uint32_t first,
                            uint32_t end)
      : data_(list.data),
        next_(data_ + first * sizeof entry_),
        end_(data_ + end * sizeof entry_),
        entry_(list.entry(first)),
        tile_size_(tile_size) {}

  POSTINGD_INLINE bool done() const { return next_ == end_; }

  POSTINGD_INLINE Tile Next() {
    constexpr size_t kAhead = 1024;  // A few tiles: enough to cover a read from memory.
    const auto [base, offset] = std::exchange(entry_, Load<StoredList::DirectoryEntry>(next_));
    next_ += sizeof entry_;
    Prefetch<4>(data_ + offset, kAhead);
    return {data_ + offset, entry_.offset - offset, tile_size_, base};
  }

 private:
  const uint8_t *data_, *next_, *end_;
  StoredList::DirectoryEntry entry_;
  uint32_t tile_size_;
};

}  // namespace postingd
