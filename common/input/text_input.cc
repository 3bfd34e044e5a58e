#include "common/input/text_input.h"

#include <algorithm>
#include <filesystem>

#include "common/input/archive_stream.h"
#include "common/input/compression.h"
#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

absl::Status TextTooLarge() {
  return InvalidArgument("it is larger than the limit of {}", HumanBytes(kMaxTextBytes));
}

// Appends to `text` until it holds `min_bytes`, or the input ends.
absl::Status AppendBytes(Input& input, std::string& text, size_t min_bytes) {
  for (std::string_view bytes; text.size() < min_bytes && !(bytes = input.Peek(1)).empty();) {
    bytes = bytes.substr(0, min_bytes - text.size());
    if (text.size() + bytes.size() > kMaxTextBytes) return TextTooLarge();
    text += bytes;
    input.Skip(bytes.size());
  }
  return input.status();
}

absl::StatusOr<std::string> ReadOnlyMember(Input archive, Packing packing) {
  POSTINGD_ASSIGN_OR_RETURN(const auto stream, ArchiveStream::Open(std::move(archive), packing));
  std::optional<std::string> text;
  for (std::string first_path;;) {
    POSTINGD_ASSIGN_OR_RETURN(const auto member, stream->NextMember());
    if (!member) break;
    if (member->path == "[Content_Types].xml" || member->path == "mimetype" ||
        member->path.starts_with("docProps/") || member->path.starts_with("xl/")) {
      return InvalidArgument("it is a spreadsheet; save it as CSV");
    }
    const auto is_hidden = [](const auto& part) { return IsHiddenName(part.string()); };
    const std::filesystem::path path = member->path;
    if (!member->is_file || std::any_of(path.begin(), path.end(), is_hidden)) continue;
    if (text) {
      return InvalidArgument("it is an archive of several files, such as {} and {}; unpack it",
                             Quoted(first_path), Quoted(member->path));
    }
    first_path = member->path;
    POSTINGD_ASSIGN_OR_RETURN(Input file, Decompress(stream->CurrentMember()));
    POSTINGD_RETURN_IF_ERROR(AppendBytes(file, text.emplace(), SIZE_MAX));
  }
  if (!text) return InvalidArgument("it is an archive that holds no file");
  return *std::move(text);
}

// If the file is an archive, `member` gets the bytes of its only file, and the result reads them.
absl::StatusOr<Input> UnpackAndDecode(const std::string& path, const std::string& encoding,
                                      std::vector<std::string>& notes, std::string& member) {
  POSTINGD_ASSIGN_OR_RETURN(Input stored, Input::OpenFile(path));
  POSTINGD_ASSIGN_OR_RETURN(Input file, Decompress(std::move(stored)));
  const std::string_view start = file.Peek(Input::kSignatureBytes);
  const std::optional<Packing> packing = DetectPacking(start);
  if (!IsArchive(packing) || StartsWithListLine(start))
    return DecodeText(std::move(file), encoding, notes);
  POSTINGD_ASSIGN_OR_RETURN(member, ReadOnlyMember(std::move(file), *packing));
  return DecodeText(Input::FromBytes(member), encoding, notes);
}

}  // namespace

absl::StatusOr<TextInput> TextInput::Open(const std::string& path, const std::string& encoding,
                                          std::vector<std::string>& notes) {
  auto member = std::make_unique<std::string>();
  absl::StatusOr<Input> input = UnpackAndDecode(path, encoding, notes, *member);
  if (!input.ok()) return WithContext(Printable(path), input.status());
  return TextInput(path, std::move(member), *std::move(input));
}

absl::Status TextInput::AppendLines(std::string& text, size_t min_bytes) {
  return WithContext(Printable(path_), AppendAndCheck(text, min_bytes));
}

absl::Status TextInput::AppendAndCheck(std::string& text, size_t min_bytes) {
  const size_t start = text.size();
  POSTINGD_RETURN_IF_ERROR(AppendBytes(input_, text, min_bytes));
  const auto at_line_end = [&] {
    return text.ends_with('\n') || (text.ends_with('\r') && input_.PeekByte() != '\n');
  };
  while (!at_line_end() && !at_end())
    POSTINGD_RETURN_IF_ERROR(AppendBytes(input_, text, text.size() + 1));
  for (std::string_view rest = std::string_view(text).substr(start); !rest.empty(); ++line_) {
    if (IsValidUtf8(TakeLineWithAnyEnd(rest))) continue;
    return InvalidArgument("line {} is not UTF-8; {}", line_, kEncodingAdvice);
  }
  return absl::OkStatus();
}

}  // namespace postingd
