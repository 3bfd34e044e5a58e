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

// One term's list, uncompressed, as a ListSource supplies it.
struct PostingList {
  std::string term;
  std::vector<DocId> doc_ids;
  // One frequency for each docID, as long as the source's Contents::frequencies is true.
  std::vector<uint32_t> frequencies = {};
  // The df and cf that the input stated. Set only if they differ from the counts of the postings.
  std::optional<pdx::StatedCounts> stated = std::nullopt;
};

struct DocumentRecord {
  DocId doc_id = 0;
  uint32_t length = 0;
  std::string name = {};  // UTF-8, and at most kMaxNameBytes long.
};

// Describes what a source holds in addition to its docIDs.
struct Contents {
  // Says which documents have their length given by a record.
  enum class Lengths : uint8_t {
    kNone,  // No record has a length. Any records give only names, for docIDs 0, 1, 2 and so on.
    kSome,  // Every record has a length, but a document with postings may lack a record.
    kPromised,  // Like kSome, but the input claims that every document has a record.
    kAll,       // Every document is known to have a record with a length.
  };

  // Whether the postings have frequencies. If not, the index keeps none of the data below either.
  bool frequencies = false;
  Lengths lengths = Lengths::kNone;
  bool names = false;
  std::optional<pdx::CiffHeader> ciff_header = std::nullopt;
  // The CIFF header's description, of at most kMaxDescriptionBytes. The source owns the text.
  std::string_view ciff_description = {};
  bool from_vectors = false;  // Whether the frequencies were the weights of JSON vectors.
};

// A collection of lists and document records that is read once, from front to back. Not
// thread-safe.
class ListSource {
 public:
  virtual ~ListSource() = default;

  // Overwrites `list` with the next one, or returns false after the last. Terms are distinct, UTF-8
  // and at most kMaxTermBytes long; docIDs strictly increase. An error names the file, the place
  // and the cause.
  virtual absl::StatusOr<bool> Next(PostingList& list) = 0;

  // Overwrites `record` with the next document record in the input's order, or returns false after
  // the last. Call this only after the last list has been read.
  virtual absl::StatusOr<bool> NextDocument(DocumentRecord& /*record*/) { return false; }

  // Returns what the source holds. The result is fixed once Next has first returned, with one
  // exception: any later Next or NextDocument may set `frequencies` to false for good. The source
  // has then found the frequencies invalid, and Notes says why.
  virtual Contents contents() const { return {}; }

  // Returns the number of documents, if the input states it.
  virtual std::optional<uint64_t> DocumentCount() const = 0;

  // Returns the fraction of the input that has been read, from 0 to 1, if that is known.
  virtual std::optional<double> Progress() const = 0;

  // Returns notes to show the user once, such as what the input holds that an index does not keep.
  // The notes are complete after the last list and the last record have been read.
  virtual std::vector<std::string> Notes() const { return {}; }

  // Returns the paths of the input's files, which no output may replace. "-" is standard input.
  virtual std::vector<std::string> Files() const { return {}; }
};

}  // namespace postingd
