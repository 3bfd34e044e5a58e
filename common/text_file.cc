#include "common/text_file.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

constexpr size_t kMaxTokenBytes = 4096;  // gRPC limits the size of headers.

absl::StatusOr<std::string> ReadWhole(const std::string& path, size_t max_bytes) {
  std::FILE* file = path == "-" ? stdin : std::fopen(path.c_str(), "rbe");
  if (file == nullptr) return InvalidArgument("cannot open it: {}", std::strerror(errno));
  std::string bytes;
  std::array<char, 1 << 16> block;
  while (bytes.size() <= max_bytes && std::feof(file) == 0 && std::ferror(file) == 0) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file));
  }
  const int error = std::ferror(file) != 0 ? errno : 0;
  if (file != stdin) std::fclose(file);
  if (error != 0) return InvalidArgument("cannot read it: {}", std::strerror(error));
  if (bytes.size() > max_bytes) {
    return InvalidArgument("it is larger than the limit of {}", HumanBytes(max_bytes));
  }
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

std::string WithPlainLineEnds(const std::string& text) {
  return absl::StrReplaceAll(text, {{"\r\n", "\n"}, {"\r", "\n"}});
}

absl::StatusOr<std::string> ReadAsUtf8(const std::string& path, size_t max_bytes) {
  POSTINGD_ASSIGN_OR_RETURN(std::string text, ReadWhole(path, max_bytes));
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    POSTINGD_ASSIGN_OR_RETURN(text, FromUtf16(std::move(text)));
  }
  if (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());
  if (IsValidUtf8(text)) return text;
  size_t number = 0;
  for (const absl::string_view line : absl::StrSplit(WithPlainLineEnds(text), '\n')) {
    ++number;
    if (!IsValidUtf8({line.data(), line.size()})) break;
  }
  return InvalidArgument("line {} is not UTF-8; save the file as UTF-8 text", number);
}

}  // namespace

absl::StatusOr<std::string> ReadText(const std::string& path, size_t max_bytes) {
  const absl::StatusOr<std::string> text = ReadAsUtf8(path, max_bytes);
  if (!text.ok()) return WithContext(Printable(path), text.status());
  return WithPlainLineEnds(*text);
}

absl::StatusOr<std::string> ReadToken(const std::string& path) {
  POSTINGD_ASSIGN_OR_RETURN(std::string token, ReadText(path));
  absl::StripAsciiWhitespace(&token);
  if (token.empty() || token.size() > kMaxTokenBytes ||
      !std::ranges::all_of(token, absl::ascii_isgraph)) {
    return InvalidArgument(
        "{}: a token is one word of 1 to {} ASCII characters; 'openssl rand -hex 32' makes one",
        Printable(path), kMaxTokenBytes);
  }
  return token;
}

absl::StatusOr<std::string> ReadPem(const std::string& path) {
  if (path.empty()) return "";
  POSTINGD_ASSIGN_OR_RETURN(std::string text, ReadText(path));
  if (text.find("-----BEGIN ") == std::string::npos) {
    return InvalidArgument("{}: it is not in PEM, which starts with -----BEGIN", Printable(path));
  }
  return text;
}

}  // namespace postingd
