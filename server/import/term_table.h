#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"

namespace postingd {

// Numbers distinct terms from 0, in order of arrival. Each term takes about 24 bytes in addition to
// its text.
class TermTable {
 public:
  TermTable() : entries_(0, Hash(), Equal{this}) {}
  TermTable(const TermTable&) = delete;

  // Adds `term` if it is new. Returns the term's number, and whether the term was new.
  std::pair<uint32_t, bool> Add(std::string_view term) {
    const uint32_t next = size();
    const Query query = {static_cast<uint32_t>(std::hash<std::string_view>()(term)), term};
    const Entry entry = *entries_.lazy_emplace(query, [&](const auto& construct) {
      text_ += term;
      starts_.push_back(text_.size());
      construct(Entry{query.hash, next});
    });
    return {entry.number, entry.number == next};
  }

  uint32_t size() const { return starts_.size() - 1; }

  // Returns the term with `number`. The view is valid until the next Add.
  std::string_view operator[](uint32_t number) const {
    return {text_.data() + starts_[number], starts_[number + 1] - starts_[number]};
  }

 private:
  // An entry keeps its hash, so that the set grows without a cache miss on each term's text.
  struct Entry {
    uint32_t hash;
    uint32_t number;
  };
  struct Query {
    uint32_t hash;
    std::string_view term;
  };
  struct Hash {
    using is_transparent = void;
    size_t operator()(const auto& key) const { return key.hash * uint64_t{0x9E3779B97F4A7C15}; }
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(const Entry& entry, const Query& query) const {
      return entry.hash == query.hash && (*table)[entry.number] == query.term;
    }
    bool operator()(const Entry& a, const Entry& b) const { return a.number == b.number; }
    const TermTable* table;
  };

  std::string text_;
  std::vector<size_t> starts_ = {0};
  absl::flat_hash_set<Entry, Hash, Equal> entries_;
};

}  // namespace postingd
