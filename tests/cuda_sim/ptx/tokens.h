#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "tests/cuda_sim/ptx/kernel.h"

namespace cuda_sim {

// A cursor over the words and punctuation of PTX text, without commas, comments and line
// information. Tokens point into the text. Reading past the end fails.
class Tokens {
 public:
  explicit Tokens(std::string_view ptx);

  bool AtEnd() const { return next_ == tokens_.size(); }
  std::string_view Peek() const;
  std::string_view Take();
  bool TakeIf(std::string_view token);
  uint64_t TakeInteger();
  void SkipPast(std::string_view token);

  // Reads a declaration such as `.const .align 4 .b8 table[8] = {1, 2}`, if one comes next.
  std::optional<Variable> TakeVariable();

 private:
  std::vector<std::string_view> tokens_;
  size_t next_ = 0;
};

std::optional<uint64_t> ParseInteger(std::string_view token);

}  // namespace cuda_sim
