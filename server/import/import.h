// Opens collections in every form that docs/inputs.md describes.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "index/write/list_source.h"

namespace postingd {

enum class InputFormat { kDetect, kCiff, kPisa, kText, kVectors };
enum class TextLayout { kDetect, kLists, kPostings };
enum class HeaderRow { kDetect, kYes, kNo };
enum class KeepFrequencies { kAuto, kYes, kNo };

struct ImportOptions {
  InputFormat format = InputFormat::kDetect;  // --format ciff|pisa|text|vectors
  TextLayout layout = TextLayout::kDetect;    // --layout lists|postings
  HeaderRow header = HeaderRow::kDetect;      // --header yes|no
  // --encoding: any name that iconv knows. Empty means detect.
  std::string encoding;
  // --sort: repair unsorted and repeated docIDs.
  bool sort = false;
  // The folder where rows and archives spill, into unnamed files. Empty means the system's
  // temporary folder.
  std::string spill_dir;
  // The memory that posting rows may take before they spill.
  size_t spill_bytes = size_t{96} << 20;
  // --separator tab|comma|semicolon|colon|pipe|space: the character that ends a term. Empty means
  // detect.
  std::string separator;
  // --member: the path of the collection inside a folder or an archive. Empty means the only
  // collection there.
  std::string member;
  // --terms: the file that names a PISA collection's lists. Empty means the terms file beside the
  // collection.
  std::string terms;
  // --merge-terms: join the lists of a repeated term.
  bool merge_terms = false;
  KeepFrequencies frequencies = KeepFrequencies::kAuto;  // --frequencies auto|yes|no
  // --scale: the factor that multiplies weights before they are rounded. 0 means that the weights
  // must be whole numbers.
  double scale = 0;
};

// Returns a source of the lists in the collection at `path`. `path` is a file, a folder, an
// archive, a PISA base name, or "-" for standard input.
absl::StatusOr<std::unique_ptr<ListSource>> OpenInput(const std::string& path,
                                                      const ImportOptions& options);

// Returns a note that says that `flag` does not apply to `input` and was ignored.
std::string UnusedFlagNote(std::string_view flag, std::string_view input);

// Returns an UnusedFlagNote for each flag that is set in `options` but is not in `used`. `input`
// names the kind of input, such as "CIFF".
std::vector<std::string> UnusedFlagNotes(const ImportOptions& options, std::string_view input,
                                         const std::vector<std::string_view>& used);

}  // namespace postingd
