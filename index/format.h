// The fixed parts of a .pdx file, as docs/format.md gives them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace postingd {

inline constexpr size_t kMaxTermBytes = 65535;

}  // namespace postingd

namespace postingd::pdx {

inline constexpr std::array<char, 8> kMagic = {'\x89', 'P', 'D', 'X', '\r', '\n', '\x1A', '\n'};
inline constexpr uint32_t kFormatVersion = 1;
inline constexpr uint64_t kMaxLists = UINT32_MAX - 1;

struct Header {
  std::array<char, 8> magic;
  uint32_t format_version;
  uint32_t section_count;
  uint64_t file_size;
  uint64_t table_checksum;
  uint64_t header_checksum;  // Of the fields above.
};

using Tag = std::array<char, 4>;

inline constexpr Tag kTiles = {'T', 'I', 'L', 'E'};
inline constexpr Tag kLists = {'L', 'I', 'S', 'T'};
inline constexpr Tag kTerms = {'T', 'E', 'R', 'M'};
inline constexpr Tag kCodecs = {'C', 'O', 'D', 'C'};
inline constexpr Tag kInfo = {'I', 'N', 'F', 'O'};
inline constexpr Tag kShard = {'S', 'H', 'R', 'D'};  // Only in a shard.

inline constexpr uint32_t kRequired = 1;

// The zero bytes that end the tiles.
inline constexpr size_t kTilePadding = 256;

struct SectionEntry {
  Tag tag;
  uint32_t flags;
  uint64_t size;
  uint64_t checksum;
};

struct Info {
  uint64_t documents;
  uint64_t lists;
  uint64_t doc_ids;
};

// The start of section SHRD. The lists' numbers follow.
struct Shard {
  uint64_t build;
  uint32_t number;
  uint32_t count;
};

static_assert(sizeof(Shard) == 16);
static_assert(sizeof(Header) == 40 && sizeof(SectionEntry) == 24 && sizeof(Info) == 24);

}  // namespace postingd::pdx
