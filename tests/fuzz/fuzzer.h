#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <source_location>
#include <span>
#include <string>

namespace postingd::testing {

inline void Demand(bool condition, std::source_location where = std::source_location::current()) {
  if (condition) return;
  std::fprintf(stderr, "%s:%u does not hold\n", where.file_name(), where.line());
  std::abort();
}

inline bool Increases(std::span<const uint32_t> doc_ids) {
  return std::ranges::adjacent_find(doc_ids, std::greater_equal()) == doc_ids.end();
}

// The path of a file in memory that holds `bytes` until the next call.
inline std::string AsFile(std::string_view bytes) {
  static const int descriptor = memfd_create("input", 0);
  Demand(ftruncate(descriptor, 0) == 0 &&
         pwrite(descriptor, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  return "/proc/self/fd/" + std::to_string(descriptor);
}

}  // namespace postingd::testing
