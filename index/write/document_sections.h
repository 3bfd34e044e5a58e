// Functions that prepare the sections about an index's documents and its collection.
#pragma once

#include <vector>

#include "index/file/index.h"
#include "index/write/length_sums.h"
#include "index/write/spilled_section.h"

namespace postingd {

// The document and collection sections of one index, ready to be written.
struct DocumentSections {
  std::vector<SpilledSection> sections;
  bool has_names = false;
  // The number of records that repeat the docID of an earlier record, and the smallest such docID.
  uint64_t repeated_records = 0;
  DocId first_repeated = 0;
};

// Reads the document records of `source`, whose lists must all have been read. If a document has no
// record, or its record has no length, its length is the sum of its frequencies from `sums`.
absl::StatusOr<DocumentSections> ReadDocumentSections(ListSource& source, LengthSums& sums,
                                                      const std::string& spill_dir);

// The records of a DocumentTable whose numbers are in [first, end).
struct RecordSpan {
  uint64_t first, end;
};

// Copies `records` from `index` unchanged. The lengths are not computed again, because a shard's
// own postings could not reproduce the sums.
absl::StatusOr<DocumentSections> CopyDocumentSections(const Index& index, RecordSpan records,
                                                      const std::string& spill_dir);

}  // namespace postingd
