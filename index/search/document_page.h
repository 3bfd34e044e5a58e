// The call for documents' lengths and names, the same in the daemon and in a client that holds the
// index.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "index/search/selection.h"

namespace postingd {

// The numbers are the API's.
enum class NamesWanted : uint8_t { kIfHeld = 0, kAlways = 1, kNever = 2 };

// Chooses documents in one of three ways.
struct DocumentChoice {
  std::span<const DocId> doc_ids = {};
  // Every document in it, whether or not it has a record.
  std::optional<DocIdBounds> range = std::nullopt;
  // The input's own records, in its order, from this one on.
  std::optional<uint64_t> records_from = std::nullopt;
  NamesWanted names = NamesWanted::kIfHeld;
};

// The first of the chosen documents: as many as take about 1 MiB in a reply. A shard by document
// also stops at the first that it leaves to another shard, and so may give none.
struct DocumentPage {
  // An error if the choice is malformed, or asks for what the index lacks. Otherwise at least the
  // page's size in a reply.
  static absl::StatusOr<uint64_t> Check(const Index& index, const DocumentChoice& choice);

  // The choice must have passed Check. The index must outlive the names.
  DocumentPage(const Index& index, const DocumentChoice& choice);

  std::vector<DocId> doc_ids;
  std::vector<uint32_t> lengths;
  std::vector<std::string_view> names;  // None, or one for each.
  std::vector<uint32_t> missing;  // The places of docIDs past the last document, with no record.
  bool more = false;
};

}  // namespace postingd
