// The sections about documents and the collection.
#pragma once

#include <vector>

#include "index/file/index.h"
#include "index/write/length_sums.h"
#include "index/write/spilled_section.h"

namespace postingd {

struct DocumentSections {
  std::vector<SpilledSection> sections;
  bool has_names = false;
  // How many records are for a document that an earlier one was for, and the least such docID.
  uint64_t repeated_records = 0;
  DocId first_repeated = 0;
};

// Reads the records of a source whose lists have ended. A document that has none, or no length in
// it, gets its sum.
absl::StatusOr<DocumentSections> ReadDocumentSections(ListSource& source, LengthSums& sums,
                                                      const std::string& spill_dir);

// Consecutive records of a DocumentTable.
struct RecordSpan {
  uint64_t first, end;
};

// Some records as they are: a shard's own postings could not give the sums again.
absl::StatusOr<DocumentSections> CopyDocumentSections(const Index& index, RecordSpan records,
                                                      const std::string& spill_dir);

}  // namespace postingd
