// CIFF's protobuf messages, read field by field: one list may hold tens of millions of postings,
// which as parsed messages would take ten times the memory of their docIDs.
#pragma once

#include <cstdint>
#include <string>

#include "common/input/input.h"
#include "index/write/list_source.h"

namespace postingd {

struct CiffHeader {
  uint64_t lists = 0;
  uint64_t records = 0;
  // The larger of num_docs and total_docs, because a partial export has records for only some of
  // the documents that its lists name. 0 if the header gives neither.
  uint64_t documents = 0;
  // Those of the whole collection, of which the file may be a part. 0 if not given.
  uint64_t total_lists = 0;
  uint64_t total_documents = 0;
  // Every field as protobuf would read it, whether or not it makes sense.
  pdx::CiffHeader raw = {};
  std::string description;
  absl::Status flaw;  // As in CiffMessage.
};

// A PostingsList or a DocRecord. Their fields tell them apart.
struct CiffMessage {
  enum class Kind { kList, kDocRecord, kEmpty };

  Kind kind = Kind::kEmpty;
  pdx::StatedCounts counts = {};  // Of a list.
  DocumentRecord record;          // Its name is in the file's encoding.
  // The first value that an index cannot keep, though the docIDs can do without it.
  absl::Status flaw;
};

absl::StatusOr<CiffHeader> ReadCiffHeader(Input& input);

// Puts a list's term and postings in `list`, which after an error holds what had been read.
absl::StatusOr<CiffMessage> ReadCiffMessage(Input& input, const CiffHeader& header,
                                            bool with_frequencies, PostingList& list);

// Whether the next message starts with a field of a DocRecord.
bool CiffRecordFollows(Input& input);

}  // namespace postingd
