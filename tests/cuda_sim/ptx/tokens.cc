#include "tests/cuda_sim/ptx/tokens.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <string>

#include "tests/cuda_sim/fail.h"

namespace cuda_sim {

std::optional<uint64_t> ParseInteger(std::string_view token) {
  if (token.ends_with('U')) token.remove_suffix(1);
  const std::string digits(token);
  char* end = nullptr;
  const uint64_t value = std::strtoull(digits.c_str(), &end, 0);
  if (digits.empty() || *end != '\0') return std::nullopt;
  return value;
}

Tokens::Tokens(std::string_view ptx) {
  constexpr std::string_view kBlanks = " \t\r\n,";
  constexpr std::string_view kWordEnds = " \t\r\n,{}[]()<>;|@!+=";
  for (size_t at = ptx.find_first_not_of(kBlanks); at < ptx.size();
       at = ptx.find_first_not_of(kBlanks, at)) {
    const size_t end = std::max(ptx.find_first_of(kWordEnds, at), at + 1);
    const std::string_view token = ptx.substr(at, end - at);
    if (token.starts_with("//") || token == ".loc" || token == ".file") {
      at = ptx.find('\n', at);
    } else {
      tokens_.push_back(token);
      at = end;
    }
  }
}

std::string_view Tokens::Peek() const {
  if (AtEnd()) Fail("the PTX ends unexpectedly");
  return tokens_[next_];
}

std::string_view Tokens::Take() {
  const std::string_view token = Peek();
  ++next_;
  return token;
}

bool Tokens::TakeIf(std::string_view token) {
  if (Peek() != token) return false;
  ++next_;
  return true;
}

uint64_t Tokens::TakeInteger() {
  const std::string_view token = Take();
  const std::optional<uint64_t> value = ParseInteger(token);
  if (!value) Fail("expected an integer in the PTX, not " + std::string(token));
  return *value;
}

void Tokens::SkipPast(std::string_view token) {
  while (!TakeIf(token)) Take();
}

std::optional<Variable> Tokens::TakeVariable() {
  const auto* space = std::find_if(std::begin(kSpaceNames), std::end(kSpaceNames),
                                   [&](const auto& name) { return name.first == Peek(); });
  if (space == std::end(kSpaceNames)) return std::nullopt;

  size_t element_bytes = 1;
  while (Peek().starts_with('.')) {
    const std::string_view word = Take();
    if (word == ".align") Take();
    if (const auto bits = ParseInteger(word.substr(2))) element_bytes = *bits / 8;
  }
  Variable variable{.name = std::string(Take()), .space = space->second};
  size_t size = element_bytes;
  while (TakeIf("[")) {
    variable.sized_at_launch = Peek() == "]";
    size *= variable.sized_at_launch ? 0 : TakeInteger();
    SkipPast("]");
  }
  if (size > kVariableSpacing / 2) Fail("the variable " + variable.name + " is too large");
  variable.bytes.resize(size);
  if (TakeIf("=")) {
    TakeIf("{");
    for (size_t at = 0; at < size && Peek() != "}"; at += element_bytes) {
      const uint64_t value = TakeInteger();
      std::memcpy(&variable.bytes[at], &value, element_bytes);
    }
    TakeIf("}");
  }
  return variable;
}

}  // namespace cuda_sim
