// The layouts of Modified9's words. Bit numbers refer to a word read as a big-endian integer.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace postingd {

struct Modified9Layout {
  uint8_t selector;  // A prefix of the word's bits 29 to 24.
  uint8_t slots;
  uint8_t width;
};

inline constexpr std::array<Modified9Layout, 9> kModified9Layouts = {{{0x00, 1, 28},
                                                                      {0x10, 2, 14},
                                                                      {0x20, 3, 9},
                                                                      {0x30, 4, 6},
                                                                      {0x34, 5, 5},
                                                                      {0x38, 6, 4},
                                                                      {0x3C, 7, 3},
                                                                      {0x3E, 12, 2},
                                                                      {0x3F, 24, 1}}};

constexpr const Modified9Layout& Modified9LayoutOf(uint32_t word) {
  size_t index = 0;
  for (const Modified9Layout& layout : kModified9Layouts) {
    index += layout.selector <= (word >> 24 & 0x3F);
  }
  return kModified9Layouts[index - 1];
}

}  // namespace postingd
