#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace postingd {

// Returns the array {make(0), make(1), ...}, for tables that are computed at compile time.
template <size_t kSize, typename Make>
constexpr auto MakeTable(Make make) {
  std::array<decltype(make(0U)), kSize> table = {};
  for (uint32_t i = 0; i < kSize; ++i) table[i] = make(i);
  return table;
}

}  // namespace postingd
