#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "index/file/format.h"
#include "kernels/doc_id.h"

namespace postingd {

struct PostingList {
  std::string term;
  std::vector<DocId> doc_ids;
  // One for each docID, while the source has frequencies.
  std::vector<uint32_t> frequencies = {};
  // Only where the input's differ from those of the postings.
  std::optional<pdx::StatedCounts> stated = std::nullopt;
};

struct DocumentRecord {
  DocId doc_id = 0;
  uint32_t length = 0;
  std::string name = {};  // UTF-8, and at most kMaxNameBytes long.
};

// What a source holds beside its docIDs.
struct Contents {
  enum class Lengths : uint8_t {
    kNone,      // Any records are for docID 0, 1, 2 and so on, and give only names.
    kSome,      // Every record has one. A document with postings may lack a record.
    kPromised,  // The same, but the input says that none does.
    kAll,
  };

  // Without them an index keeps none of the rest.
  bool frequencies = false;
  Lengths lengths = Lengths::kNone;
  bool names = false;
  std::optional<pdx::CiffHeader> ciff_header = std::nullopt;
  std::string_view ciff_description = {};  // At most kMaxDescriptionBytes. The source owns it.
  bool from_vectors = false;  // Whether the frequencies were the weights of JSON vectors.
};

// A collection, read once from front to back. Not thread-safe.
class ListSource {
 public:
  virtual ~ListSource() = default;

  // Overwrites `list` with the next one, or returns false after the last. Terms are distinct, UTF-8
  // and at most kMaxTermBytes long; docIDs strictly increase. An error names the file, the place
  // and the cause.
  virtual absl::StatusOr<bool> Next(PostingList& list) = 0;

  // The same for the documents' records, in the input's order. Call it after the last list.
  virtual absl::StatusOr<bool> NextDocument(DocumentRecord& /*record*/) { return false; }

  // Settled once Next has returned, except that `frequencies` may turn false, for good, in any
  // later Next or NextDocument: the source has then found them unsound, and has a note that says
  // why.
  virtual Contents contents() const { return {}; }

  // The number of documents, where the input states it.
  virtual std::optional<uint64_t> DocumentCount() const = 0;

  // How much of the input has been read, from 0 to 1, where that is known.
  virtual std::optional<double> Progress() const = 0;

  // What the user should be told once, such as what the input holds that an index does not keep.
  // Complete after the last list and record.
  virtual std::vector<std::string> Notes() const { return {}; }

  // The paths on disk that make up the input, which no output may replace. "-" is standard input.
  virtual std::vector<std::string> Files() const { return {}; }
};

}  // namespace postingd
