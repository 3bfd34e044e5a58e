// What a client asks for, and what it gets back.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "postingd/v1/decoder.pb.h"

namespace postingd::client {

// The docIDs from `first` to `last`, both included.
struct Range {
  uint32_t first = 0;
  uint32_t last = UINT32_MAX;
};

// Consecutive list numbers. Those past the index's last list are left out.
struct ListSpan {
  uint32_t first = 0;
  uint32_t count = 0;
};

inline constexpr ListSpan kAllLists = {0, UINT32_MAX};

// Some lists. Results come in this order: `terms`, `list_ids`, then `span`.
struct Query {
  std::vector<std::string> terms = {};
  std::vector<uint32_t> list_ids = {};
  ListSpan span = {};
  Range range = {};
  v1::Backend backend = v1::BACKEND_AUTO;
  // Packed delivery for this query, where it would have been plain.
  bool packed = false;
  // Also fetch each list's term.
  bool with_terms = false;
  // If set, fail unless the index has this version.
  std::string index_version = {};
  // Also fetch each docID's frequency. It is an error if the index has none.
  bool with_frequencies = false;
  // For GetLengths: also fetch the df and cf that a CIFF file stated, where its postings differ.
  bool with_stated = false;
  // For intersections: a docID must also be in at least one of these lists, if there are any...
  std::vector<std::string> any_terms = {};
  // ...and in none of these.
  std::vector<std::string> not_terms = {};
};

// Some documents, chosen in one of three ways.
struct DocumentQuery {
  std::vector<uint32_t> doc_ids = {};
  std::optional<Range> range = std::nullopt;  // Range() is every document.
  bool records = false;                       // The input's own records, in its order.
  v1::Names names = v1::NAMES_IF_HELD;
  // If set, fail unless the index has this version.
  std::string index_version = {};
};

// The ways in which a call's results came. Shards may differ. A file counts as local.
struct Deliveries {
  Deliveries& operator|=(const Deliveries& other) {
    return *this = {plain || other.plain, packed || other.packed, local || other.local};
  }
  bool operator==(const Deliveries&) const = default;

  bool plain = false, packed = false, local = false;
};

// What is known about a call once it is done.
struct CallSummary {
  uint64_t doc_ids = 0;
  uint64_t reply_bytes = 0;
  // The last message's fields, less its batch and payload. It has the index's version.
  v1::DecodeResponse head = {};
  Deliveries deliveries = {};
};

// All or part of one requested list. Its views last until the consumer returns.
struct Piece {
  uint32_t request_index;
  uint32_t offset;     // How many of the list's docIDs came before the piece...
  uint32_t remaining;  // ...and how many will follow.
  bool missing;        // The index has no such term or list number.
  v1::Backend backend;
  std::string_view term;
  std::span<const uint32_t> doc_ids;
  std::span<const uint32_t> frequencies = {};  // Only with Query::with_frequencies.
};

// One requested list.
struct List {
  std::span<const uint32_t> doc_ids;
  bool missing;
  v1::Backend backend;
  std::string term;                            // Only with Query::with_terms.
  std::span<const uint32_t> frequencies = {};  // Only with Query::with_frequencies.
};

struct Lists {
  std::vector<List> lists;  // In request order.
  CallSummary summary;
  // What the lists point into, apart from docIDs in the caller's buffer.
  std::vector<std::unique_ptr<uint32_t[]>> memory;
};

// The docIDs that all of a query's lists hold, and that pass its filters.
struct Intersection {
  uint64_t count = 0;
  std::vector<uint32_t> doc_ids;  // Empty if only the count was asked for.
  // The lists that the index lacks, counted through terms, list numbers, any_terms and not_terms.
  std::vector<uint32_t> missing;
  std::string index_version;
  Deliveries deliveries = {};
};

}  // namespace postingd::client
