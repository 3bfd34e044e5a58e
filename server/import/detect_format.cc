#include "server/import/detect_format.h"

#include <algorithm>

#include "common/input/archive_stream.h"
#include "common/input/compression.h"
#include "common/input/json_splitter.h"
#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/ciff/ciff_reader.h"
#include "server/import/pisa/pisa_reader.h"
#include "server/import/pisa/string_file.h"

namespace postingd {
namespace {

// The first characters of `start`, where they are ASCII in UTF-8, UTF-16 or UTF-32, without blanks.
std::string FirstMarks(std::string_view start) {
  std::string marks(start.substr(0, 4096));
  std::erase_if(marks, [](char byte) { return byte == 0 || byte == ' ' || byte == '\t'; });
  // A byte-order mark is made of these.
  return marks.erase(0, marks.find_first_not_of("\xEF\xBB\xBF\xFE\xFF\r\n"));
}

// Whether `start` begins as a tar header does: with a name, and zeros to the end of its field.
bool StartsWithPaddedName(std::string_view start) {
  const std::string_view field = start.substr(0, 100);
  const std::string_view name = field.substr(0, field.find('\0'));
  return !name.empty() && name.size() + 4 <= field.size() && Printable(name) == name &&
         field.find_first_not_of('\0', name.size()) == std::string_view::npos;
}

}  // namespace

absl::StatusOr<InputFormat> DetectFormat(std::string_view start, const std::string& path,
                                         const ImportOptions& options) {
  if (start.empty()) return InvalidArgument("is empty");
  if (StartsWithListLine(start)) return InputFormat::kText;
  if (LooksLikePisa(start)) return InputFormat::kPisa;
  if (LooksLikeCiff(start)) return InputFormat::kCiff;
  if (IsArchive(DetectPacking(start))) {
    return InvalidArgument(
        "is an archive inside a folder or archive; unpack it first, or pass it by itself");
  }
  if (start.starts_with(std::string_view(pdx::kMagic.data(), pdx::kMagic.size()))) {
    return InvalidArgument("is a .pdx index, which is read only as a plain file, by its own name");
  }
  if (StartsWithJsonObject(start)) return InputFormat::kVectors;
  if (const std::string marks = FirstMarks(start);
      HasJsonName(path) && (marks.starts_with('{') || marks.find("\n{\"") != std::string::npos)) {
    return InputFormat::kVectors;
  }
  if (const InputFormat named = FormatByName(path); named != InputFormat::kDetect) return named;
  if (StartsWithPaddedName(start)) {
    return InvalidArgument("looks like a tar archive that is cut off or damaged");
  }
  if (LooksLikeLexicon(start)) {
    return InvalidArgument("is a PISA lexicon, which holds no lists; pass the .docs file");
  }
  if (LooksLikeText(start) || !options.encoding.empty()) return InputFormat::kText;
  return InvalidArgument(
      "has zero bytes, but is not CIFF or PISA; if it is text, name its encoding with --encoding");
}

bool HasJsonName(const std::string& path) {
  const std::string name = WithoutCompressionSuffix(path);
  return name.ends_with(".jsonl") || name.ends_with(".ndjson") || name.ends_with(".json");
}

InputFormat FormatByName(const std::string& path) {
  const std::string name = WithoutCompressionSuffix(path);
  return name.ends_with(".ciff")   ? InputFormat::kCiff
         : name.ends_with(".docs") ? InputFormat::kPisa
                                   : InputFormat::kDetect;
}

}  // namespace postingd
