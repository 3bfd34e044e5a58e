#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"

namespace postingd {

// Numbers distinct terms from 0, in order of arrival, at about 16 bytes each beyond their text.
class TermTable {
 public:
  TermTable() : numbers_(0, Hash{this}, Equal{this}) {}
  TermTable(const TermTable&) = delete;

  // Returns the term's number, and whether it is new.
  std::pair<uint32_t, bool> Add(std::string_view term) {
    const uint32_t next = size();
    const uint32_t number = *numbers_.lazy_emplace(term, [&](const auto& construct) {
      text_ += term;
      starts_.push_back(text_.size());
      construct(next);
    });
    return {number, number == next};
  }

  uint32_t size() const { return starts_.size() - 1; }

  // Valid until the next Add.
  std::string_view operator[](uint32_t number) const {
    return {text_.data() + starts_[number], starts_[number + 1] - starts_[number]};
  }

 private:
  // The set holds numbers, and is searched by the text that they stand for.
  struct Hash {
    using is_transparent = void;
    size_t operator()(std::string_view term) const { return std::hash<std::string_view>()(term); }
    size_t operator()(uint32_t number) const { return (*this)((*table)[number]); }
    const TermTable* table;
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(uint32_t number, std::string_view term) const {
      return (*table)[number] == term;
    }
    bool operator()(uint32_t a, uint32_t b) const { return a == b; }
    const TermTable* table;
  };

  std::string text_;
  std::vector<size_t> starts_ = {0};
  absl::flat_hash_set<uint32_t, Hash, Equal> numbers_;
};

}  // namespace postingd
