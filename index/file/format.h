// The constants and fixed-size structures of a .pdx file. docs/format.md describes the format.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace postingd {

inline constexpr size_t kMaxTermBytes = 65535;
inline constexpr size_t kMaxNameBytes = 65535;  // The limit for a document's name.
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
  uint64_t header_checksum;  // The checksum of the fields above.
};

using Tag = std::array<char, 4>;

inline constexpr Tag kTiles = {'T', 'I', 'L', 'E'};
inline constexpr Tag kLists = {'L', 'I', 'S', 'T'};
inline constexpr Tag kTerms = {'T', 'E', 'R', 'M'};
inline constexpr Tag kCodecs = {'C', 'O', 'D', 'C'};
inline constexpr Tag kInfo = {'I', 'N', 'F', 'O'};
inline constexpr Tag kShard = {'S', 'H', 'R', 'D'};          // Only in a shard by term.
inline constexpr Tag kDocumentShard = {'D', 'S', 'H', 'D'};  // Only in a shard by document.

// The sections below appear only in an index with frequencies. Such an index always has FREQ and
// DLEN.
inline constexpr Tag kFrequencies = {'F', 'R', 'E', 'Q'};
inline constexpr Tag kDocumentLengths = {'D', 'L', 'E', 'N'};
inline constexpr Tag kDocumentIds = {'D', 'I', 'D', 'S'};
inline constexpr Tag kDocumentNames = {'D', 'N', 'A', 'M'};
inline constexpr Tag kStatedCounts = {'S', 'T', 'A', 'T'};
inline constexpr Tag kCiffHeader = {'C', 'I', 'F', 'F'};
inline constexpr Tag kDefaultScorer = {'S', 'C', 'O', 'R'};

// A flag in SectionEntry::flags. A reader that does not know the section must refuse the file.
inline constexpr uint32_t kRequired = 1;

// The number of zero bytes at the end of sections TILE and FREQ.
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
  uint64_t first, end;  // The shard holds the docIDs in [first, end).
};

// The statistics of the whole index. They follow DocumentShard in section DSHD if the shard has
// frequencies, and are followed by each list's length in the whole index.
struct WholeIndex {
  uint64_t first_record;           // The number of the shard's first record in the whole index.
  uint64_t given_records;          // The number of records that came from the input.
  uint64_t total_length;           // The sum of the lengths in all the records.
  uint64_t document_end;           // One more than the last document's docID.
  std::array<float, 4> min_norms;  // The smallest norm of any posting, at each of kNormKnots.
};

// The start of section DLEN. A length for each record follows.
struct DocumentLengths {
  // The number of leading records that came from the input. The lengths in the later records were
  // computed from the postings.
  uint64_t given;
  uint64_t width;  // The size of each length in bytes: 1, 2 or 4.
};

// The counts that a CIFF file states for a list: its number of documents (df), and the sum of its
// frequencies (cf).
struct StatedCounts {
  bool operator==(const StatedCounts&) const = default;

  int64_t df, cf;
};

// An entry of section STAT.
struct StatedEntry {
  uint64_t list;  // The list's place in this file.
  StatedCounts counts;
};

// The start of section CIFF. The fields have CIFF's own names. The header's description follows.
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
