// How an index is split into shards. Files and clients rely on it, so it never changes.
#pragma once

#include <fmt/core.h>
#include <zlib.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace postingd {

inline constexpr uint32_t kMaxShards = 256;

enum class ShardBy : uint8_t { kTerms, kDocuments };

// Which of the shards by term has this one.
inline uint32_t ShardOf(std::string_view term, uint32_t shard_count) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(term.data()), term.size()) % shard_count;
}

// What follows the whole index's name in a shard's.
inline std::string ShardSuffix(uint32_t number, uint32_t count) {
  return fmt::format(".{}-of-{}", number, count);
}

// The range of a shard by document, for people.
inline std::string ShardRangeText(uint64_t first, uint64_t end) {
  return first < end ? fmt::format("docIDs {} to {}", first, end - 1) : "no docIDs";
}

}  // namespace postingd
