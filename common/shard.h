// The rules for splitting an index into shards. Files and clients rely on these rules, so they must
// never change.
#pragma once

#include <fmt/core.h>
#include <zlib.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace postingd {

inline constexpr uint32_t kMaxShards = 256;

enum class ShardBy : uint8_t { kTerms, kDocuments };

// Returns the number of the shard that holds `term`, in an index that is sharded by term.
inline uint32_t ShardOf(std::string_view term, uint32_t shard_count) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(term.data()), term.size()) % shard_count;
}

// Returns the suffix, such as ".0-of-2", that turns an index's name into the name of one shard.
inline std::string ShardSuffix(uint32_t number, uint32_t count) {
  return fmt::format(".{}-of-{}", number, count);
}

// Returns a readable description of [first, end), the docID range of a shard by document.
inline std::string ShardRangeText(uint64_t first, uint64_t end) {
  return first < end ? fmt::format("docIDs {} to {}", first, end - 1) : "no docIDs";
}

}  // namespace postingd
