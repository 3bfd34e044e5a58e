// The formats that `postingctl export` writes.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "postingd/client.h"

namespace postingd::client {

// Describes an export that is about to start. It must outlive the ExportWriter.
struct Export {
  const Client& client;
  const v1::IndexInfo& index;
  const std::string& path;
  const Query& query;  // Supplies the range, the index version and `with_frequencies`.
  const std::vector<std::string>* terms;  // The terms to export, or null for every list.
};

inline bool IsEmptyList(const Piece& piece) {
  return piece.offset == 0 && piece.doc_ids.empty() && piece.remaining == 0;
}

// Writes exported lists in one format. No file appears under its final name until Commit, which
// first syncs every file to disk.
class ExportWriter {
 public:
  virtual ~ExportWriter() = default;

  // Returns whether the pieces passed to Write must carry their terms.
  virtual bool needs_terms() const { return true; }

  // Writes one piece. The caller passes the pieces in order, and leaves out missing lists.
  virtual absl::Status Write(const Piece& piece) = 0;

  virtual absl::Status Commit() = 0;
};

// Returns a writer of PISA's format: a .docs file and the files that go with it.
absl::StatusOr<std::unique_ptr<ExportWriter>> OpenPisaWriter(const Export& what);

// Returns a writer of CIFF, which gzips the output if the path ends in .gz. The query must ask for
// frequencies.
absl::StatusOr<std::unique_ptr<ExportWriter>> OpenCiffWriter(const Export& what);

}  // namespace postingd::client
