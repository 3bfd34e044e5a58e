// The formats that `postingctl export` writes.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "postingd/client.h"

namespace postingd::client {

// What is about to be exported. It must outlive the writer.
struct Export {
  const Client& client;
  const v1::IndexInfo& index;
  const std::string& path;
  const Query& query;  // Its range, its version, and whether frequencies are wanted.
  const std::vector<std::string>* terms;  // Null for every list.
};

inline bool IsEmptyList(const Piece& piece) {
  return piece.offset == 0 && piece.doc_ids.empty() && piece.remaining == 0;
}

// Nothing takes its name until Commit, which first puts every file on the disk.
class ExportWriter {
 public:
  virtual ~ExportWriter() = default;

  virtual bool needs_terms() const { return true; }

  // Takes the pieces of the lists that are not missing, in order.
  virtual absl::Status Write(const Piece& piece) = 0;

  virtual absl::Status Commit() = 0;
};

absl::StatusOr<std::unique_ptr<ExportWriter>> OpenPisaWriter(const Export& what);

// Gzips it if the path ends in .gz. The query must be with frequencies.
absl::StatusOr<std::unique_ptr<ExportWriter>> OpenCiffWriter(const Export& what);

}  // namespace postingd::client
