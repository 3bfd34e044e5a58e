#include "index/search/term_page.h"

#include "common/runtime/worker_pool.h"

namespace postingd {

TermPage::TermPage(const Index& index, uint32_t first_number, uint32_t size)
    : first(index.FirstFrom(first_number)), end(first) {
  constexpr size_t kMaxBytes = 1 << 20;
  if (size == 0) size = kDefaultPageSize;
  for (; end < index.list_count() && end - first < size; ++end) {
    YieldIfDue(end);
    const size_t entry = index.term(end).size() + 15;
    if (bytes + entry > kMaxBytes) break;
    bytes += entry;
  }
  next_number = end == index.list_count() ? 0 : index.NumberOf(end);
}

}  // namespace postingd
