#pragma once

#include "index/file/index.h"

namespace postingd {

inline constexpr uint32_t kDefaultPageSize = 1000;

// One page of an index's terms, which are those of the lists from `first` up to `end`.
struct TermPage {
  // A size of 0 means kDefaultPageSize. A page also ends before it passes 1 MiB.
  TermPage(const Index& index, uint32_t first_number, uint32_t size);

  ListId first, end;
  uint32_t next_number;  // The list number at which the next page starts, or 0 after the last page.
  size_t bytes = 64;     // An upper bound on the page's size in a reply.
};

}  // namespace postingd
