#include "client/ctl/list_text.h"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>

#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

absl::StatusOr<std::string> ReadWhole(const std::string& path) {
  std::FILE* file = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
  if (file == nullptr) return InvalidArgument("cannot open it: {}", std::strerror(errno));
  std::string bytes;
  std::array<char, 1 << 16> block;
  while (const size_t count = std::fread(block.data(), 1, block.size(), file))
    bytes.append(block.data(), count);
  const int error = std::ferror(file) != 0 ? errno : 0;
  if (file != stdin) std::fclose(file);
  if (error != 0) return InvalidArgument("cannot read it: {}", std::strerror(error));
  return bytes;
}

absl::StatusOr<std::string> FromUtf16(std::string bytes) {
  std::string text(bytes.size() * 2, '\0');
  char *in = bytes.data(), *out = text.data();
  size_t in_left = bytes.size(), out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", "UTF-16");
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return InvalidArgument("byte {} is not UTF-16", bytes.size() - in_left);
  text.resize(text.size() - out_left);
  return text;
}

absl::StatusOr<std::vector<std::string>> SplitLines(const std::string& path) {
  POSTINGD_ASSIGN_OR_RETURN(std::string text, ReadWhole(path));
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    POSTINGD_ASSIGN_OR_RETURN(text, FromUtf16(std::move(text)));
  }
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  absl::StrReplaceAll({{"\r\n", "\n"}, {"\r", "\n"}}, &text);
  std::vector<std::string> lines;
  size_t number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    if (!IsValidUtf8({line.data(), line.size()})) {
      return InvalidArgument("line {} is not UTF-8; save the file as UTF-8", number);
    }
    if (line.find_first_not_of(" \t") != absl::string_view::npos) lines.emplace_back(line);
  }
  return lines;
}

}  // namespace

absl::Status WriteDocIds(std::span<const uint32_t> doc_ids, bool continues, OutputFile& out) {
  constexpr size_t kLongestNumber = 11;
  std::array<char, 8192> text;
  char* next = text.data();
  for (const uint32_t doc_id : doc_ids) {
    if (next + kLongestNumber > text.data() + text.size()) {
      POSTINGD_RETURN_IF_ERROR(out.Write(text.data(), next - text.data()));
      next = text.data();
    }
    if (std::exchange(continues, true)) *next++ = ',';
    next = std::to_chars(next, text.data() + text.size(), doc_id).ptr;
  }
  return out.Write(text.data(), next - text.data());
}

absl::Status WriteLinePiece(const Piece& piece, OutputFile& out) {
  if (piece.offset == 0) POSTINGD_RETURN_IF_ERROR(out.Write(TermField(piece.term) + "\t"));
  POSTINGD_RETURN_IF_ERROR(WriteDocIds(piece.doc_ids, piece.offset > 0, out));
  return piece.remaining == 0 ? out.Write("\n") : absl::OkStatus();
}

void ReportMissing(const Query& query, uint32_t request_index) {
  if (request_index < query.terms.size()) {
    fmt::print(stderr, "postingctl: missing term {}\n", Quoted(query.terms[request_index]));
  } else {
    fmt::print(stderr, "postingctl: missing list {}\n",
               query.list_ids.at(request_index - query.terms.size()));
  }
}

absl::Status MissingLists(size_t count) {
  if (count == 0) return absl::OkStatus();
  return Error(absl::StatusCode::kNotFound,
               "the index lacks {} of the lists; 'postingctl terms' shows what it has", count);
}

absl::StatusOr<std::vector<std::string>> ReadLines(const std::string& path) {
  absl::StatusOr<std::vector<std::string>> lines = SplitLines(path);
  if (!lines.ok()) return WithContext(Printable(path), lines.status());
  return lines;
}

}  // namespace postingd::client
