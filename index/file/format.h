// The fixed parts of a .pdx file, as docs/format.md gives them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace postingd {

inline constexpr size_t kMaxTermBytes = 65535;
inline constexpr size_t kMaxNameBytes = 65535;  // Of a document.
inline constexpr size_t kMaxDescriptionBytes = 1 << 20;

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
inline constexpr Tag kShard = {'S', 'H', 'R', 'D'};          // Only in a shard by term.
inline constexpr Tag kDocumentShard = {'D', 'S', 'H', 'D'};  // Only in a shard by document.

// Only in an index with frequencies, which always has the first two.
inline constexpr Tag kFrequencies = {'F', 'R', 'E', 'Q'};
inline constexpr Tag kDocumentLengths = {'D', 'L', 'E', 'N'};
inline constexpr Tag kDocumentIds = {'D', 'I', 'D', 'S'};
inline constexpr Tag kDocumentNames = {'D', 'N', 'A', 'M'};
inline constexpr Tag kStatedCounts = {'S', 'T', 'A', 'T'};
inline constexpr Tag kCiffHeader = {'C', 'I', 'F', 'F'};
inline constexpr Tag kDefaultScorer = {'S', 'C', 'O', 'R'};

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

// The start of section DSHD.
struct DocumentShard {
  uint64_t build;
  uint32_t number;
  uint32_t count;
  uint64_t first, end;  // Its docIDs are from `first` up to, and not including, `end`.
};

// What follows if the shard has frequencies. The length of each whole list follows in its turn.
struct WholeIndex {
  uint64_t first_record;  // The number that the shard's first record has there.
  uint64_t given_records;
  uint64_t total_length;  // Of all the records.
  uint64_t document_end;  // One more than the last document's docID.
  std::array<float, 4> min_norms;
};

// The start of section DLEN. A length for each record follows.
struct DocumentLengths {
  uint64_t given;  // How many records, from the first, the input had. The rest were worked out.
  uint64_t width;  // Of a length, in bytes: 1, 2 or 4.
};

// What a CIFF file says of a list: its number of documents, and the sum of its frequencies.
struct StatedCounts {
  bool operator==(const StatedCounts&) const = default;

  int64_t df, cf;
};

// An entry of section STAT.
struct StatedEntry {
  uint64_t list;  // Its place in this file.
  StatedCounts counts;
};

// The start of section CIFF, under CIFF's own names. The description follows.
struct CiffHeader {
  int32_t version, num_postings_lists, num_docs, total_postings_lists, total_docs;
  uint32_t zero;
  int64_t total_terms_in_collection;
  double average_doclength;
};

static_assert(sizeof(Shard) == 16 && sizeof(DocumentLengths) == 16);
static_assert(sizeof(DocumentShard) == 32 && sizeof(WholeIndex) == 48);
static_assert(sizeof(StatedEntry) == 24 && sizeof(CiffHeader) == 40);
static_assert(sizeof(Header) == 40 && sizeof(SectionEntry) == 24 && sizeof(Info) == 24);

}  // namespace postingd::pdx
