// The queries that a Client takes for lists and documents, and the results that it returns.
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

// `count` consecutive list numbers, starting at `first`. Numbers past the index's last list are
// ignored.
struct ListSpan {
  uint32_t first = 0;
  uint32_t count = 0;
};

inline constexpr ListSpan kAllLists = {0, UINT32_MAX};

// A request for some lists. The results come in request order: the lists of `terms`, then the lists
// of `list_ids`, then the lists of `span`.
struct Query {
  std::vector<std::string> terms = {};
  std::vector<uint32_t> list_ids = {};
  ListSpan span = {};
  // Only the docIDs in this range are returned. GetLengths ignores the range.
  Range range = {};
  // The backend that decodes the lists. BACKEND_AUTO lets the server choose.
  v1::Backend backend = v1::BACKEND_AUTO;
  // Whether to use packed delivery for this query, if it would otherwise use plain delivery.
  bool packed = false;
  // Whether to fetch each list's term too.
  bool with_terms = false;
  // If set, the call fails unless the index has this version.
  std::string index_version = {};
  // Whether to fetch each docID's frequency too. The call fails if the index has no frequencies.
  bool with_frequencies = false;
  // Whether GetLengths also returns the document frequency (df) and collection frequency (cf) that
  // a CIFF file stated for a list, if they differ from the counts of the list's postings.
  bool with_stated = false;
  // A filter for intersections. If it is not empty, a docID must also be in the list of at least
  // one of these terms.
  std::vector<std::string> any_terms = {};
  // A filter for intersections. A docID must not be in the list of any of these terms.
  std::vector<std::string> not_terms = {};
};

// A request for documents' lengths and names. Choose the documents with one of `doc_ids`, `range`
// and `records`.
struct DocumentQuery {
  std::vector<uint32_t> doc_ids = {};
  std::optional<Range> range = std::nullopt;  // Range() chooses every document.
  // Whether to return the document records that the index was built from, in the input's order.
  bool records = false;
  v1::Names names = v1::NAMES_IF_HELD;
  // If set, the call fails unless the index has this version.
  std::string index_version = {};
};

// The deliveries that a call used. There may be several, because shards may differ. Reading an
// index file counts as local delivery.
struct Deliveries {
  Deliveries& operator|=(const Deliveries& other) {
    return *this = {plain || other.plain, packed || other.packed, local || other.local};
  }
  bool operator==(const Deliveries&) const = default;

  bool plain = false, packed = false, local = false;
};

// The totals of a finished call.
struct CallSummary {
  uint64_t doc_ids = 0;      // The number of docIDs returned.
  uint64_t reply_bytes = 0;  // The total size of the reply messages.
  // The last reply message, without its batch and its payload. It holds the index's version.
  v1::DecodeResponse head = {};
  Deliveries deliveries = {};
};

// All or part of one requested list, as Client::Stream delivers it. `term`, `doc_ids` and
// `frequencies` are valid only until the consumer returns.
struct Piece {
  uint32_t request_index;  // The list's place in request order, counted from 0.
  uint32_t offset;         // The number of the list's docIDs in earlier pieces.
  uint32_t remaining;      // The number of the list's docIDs in later pieces.
  bool missing;            // Whether the index lacks the term or list number.
  v1::Backend backend;     // The backend that decoded the piece.
  std::string_view term;   // Empty without Query::with_terms.
  std::span<const uint32_t> doc_ids;
  std::span<const uint32_t> frequencies = {};  // Empty without Query::with_frequencies.
};

// One requested list. `doc_ids` and `frequencies` point into Lists::memory or the caller's buffer.
struct List {
  std::span<const uint32_t> doc_ids;
  bool missing;                                // Whether the index lacks the term or list number.
  v1::Backend backend;                         // The backend that decoded the list.
  std::string term;                            // Empty without Query::with_terms.
  std::span<const uint32_t> frequencies = {};  // Empty without Query::with_frequencies.
};

// The result of decoding a query.
struct Lists {
  std::vector<List> lists;  // In request order.
  CallSummary summary;
  // Owns the memory that `lists` point into, except for docIDs in the caller's buffer.
  std::vector<std::unique_ptr<uint32_t[]>> memory;
};

// The docIDs that are in all of a query's lists and pass its filters.
struct Intersection {
  uint64_t count = 0;
  std::vector<uint32_t> doc_ids;  // Empty if only the count was asked for.
  // The places in the query of the lists that the index lacks. Places count from 0 through `terms`,
  // `list_ids`, `any_terms` and `not_terms`, in that order.
  std::vector<uint32_t> missing;
  std::string index_version;
  Deliveries deliveries = {};
};

}  // namespace postingd::client
