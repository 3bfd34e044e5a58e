#include "common/input/whole_text.h"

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
  return InvalidArgument("it is larger than the limit of {}", HumanBytes(kMaxWholeTextBytes));
}

absl::StatusOr<std::string> ReadToEnd(Input input) {
  if (input.size() > kMaxWholeTextBytes) return TextTooLarge();
  std::string all;
  for (std::string_view bytes; !(bytes = input.Peek(1)).empty(); input.Skip(bytes.size())) {
    if (all.size() + bytes.size() > kMaxWholeTextBytes) return TextTooLarge();
    all += bytes;
  }
  POSTINGD_RETURN_IF_ERROR(input.status());
  return all;
}

absl::StatusOr<std::string> DecodeToEnd(Input file, const std::string& encoding,
                                        std::vector<std::string>& notes) {
  POSTINGD_ASSIGN_OR_RETURN(Input decoded, DecodeText(std::move(file), encoding, notes));
  POSTINGD_ASSIGN_OR_RETURN(std::string text, ReadToEnd(std::move(decoded)));
  if (IsValidUtf8(text)) return text;
  std::string_view rest = text;
  size_t line = 1;
  while (IsValidUtf8(TakeLineWithAnyEnd(rest))) ++line;
  return InvalidArgument("line {} is not UTF-8; {}", line, kEncodingAdvice);
}

absl::StatusOr<std::string> ReadOnlyMember(Input archive, Packing packing,
                                           const std::string& encoding,
                                           std::vector<std::string>& notes) {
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
    POSTINGD_ASSIGN_OR_RETURN(text, ReadToEnd(std::move(file)));
  }
  if (!text) return InvalidArgument("it is an archive that holds no file");
  return DecodeToEnd(Input::FromBytes(*text), encoding, notes);
}

absl::StatusOr<std::string> UnpackAndDecode(const std::string& path, const std::string& encoding,
                                            std::vector<std::string>& notes) {
  POSTINGD_ASSIGN_OR_RETURN(Input stored, Input::OpenFile(path));
  POSTINGD_ASSIGN_OR_RETURN(Input file, Decompress(std::move(stored)));
  const std::string_view start = file.Peek(Input::kSignatureBytes);
  if (const std::optional<Packing> packing = DetectPacking(start);
      IsArchive(packing) && !StartsWithListLine(start)) {
    return ReadOnlyMember(std::move(file), *packing, encoding, notes);
  }
  return DecodeToEnd(std::move(file), encoding, notes);
}

}  // namespace

absl::StatusOr<std::string> ReadWholeText(const std::string& path, const std::string& encoding,
                                          std::vector<std::string>& notes) {
  absl::StatusOr<std::string> text = UnpackAndDecode(path, encoding, notes);
  if (!text.ok()) return WithContext(Printable(path), text.status());
  return text;
}

}  // namespace postingd
