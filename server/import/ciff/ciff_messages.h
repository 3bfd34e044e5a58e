// Reads CIFF's protobuf messages field by field. One list may hold tens of millions of postings,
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
  // The numbers of lists and documents in the whole collection, of which the file may be a part.
  // Each is 0 if the header does not give it.
  uint64_t total_lists = 0;
  uint64_t total_documents = 0;
  // Every field as protobuf would read it, whether or not it makes sense.
  pdx::CiffHeader raw = {};
  std::string description;
  absl::Status flaw;  // Has the same meaning as CiffMessage::flaw.
};

// A PostingsList or a DocRecord. The fields that are present tell the two kinds apart.
struct CiffMessage {
  enum class Kind { kList, kDocRecord, kEmpty };

  Kind kind = Kind::kEmpty;
  pdx::StatedCounts counts = {};  // The df and cf that a list states.
  DocumentRecord record;          // A DocRecord's content. The name is in the file's encoding.
  // Describes the first value that an index cannot keep, or is OK. The docIDs are still usable
  // after such a flaw.
  absl::Status flaw;
};

absl::StatusOr<CiffHeader> ReadCiffHeader(Input& input);

// Reads the next message. If the message is a list, stores its term and postings in `list`. After
// an error, `list` holds what had been read so far.
absl::StatusOr<CiffMessage> ReadCiffMessage(Input& input, const CiffHeader& header,
                                            bool with_frequencies, PostingList& list);

// Returns true if the next message starts with a field of a DocRecord. Consumes no input.
bool CiffRecordFollows(Input& input);

}  // namespace postingd
