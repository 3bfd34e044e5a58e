#include "common/input/text_encoding.h"

#include <algorithm>
#include <cerrno>
#include <utility>

#include "absl/strings/match.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

struct ByteOrderMark {
  std::string_view bytes;
  const char* encoding;  // Empty for UTF-8, which needs no conversion.
};

// UTF-32 comes first because its little-endian mark starts with UTF-16's.
constexpr ByteOrderMark kByteOrderMarks[] = {{{"\xFF\xFE\0\0", 4}, "UTF-32LE"},
                                             {{"\0\0\xFE\xFF", 4}, "UTF-32BE"},
                                             {"\xFF\xFE", "UTF-16LE"},
                                             {"\xFE\xFF", "UTF-16BE"},
                                             {kByteOrderMark, ""}};
constexpr size_t kEncodingSampleBytes = 4096;

const ByteOrderMark* FindByteOrderMark(std::string_view start) {
  for (const ByteOrderMark& mark : kByteOrderMarks) {
    if (start.starts_with(mark.bytes)) return &mark;
  }
  return nullptr;
}

// DocIDs, separators and line ends are ASCII, which UTF-16 pairs with zero bytes.
std::string GuessUtf16(std::string_view start) {
  start = start.substr(0, kEncodingSampleBytes);
  size_t little = 0;
  size_t big = 0;
  for (size_t i = 0; i + 1 < start.size(); i += 2) {
    if (start[i] == 0 && start[i + 1] == 0) return "";
    little += start[i + 1] == 0;
    big += start[i] == 0;
  }
  if (std::max(little, big) * 8 <= start.size()) return "";
  return little > big ? "UTF-16LE" : "UTF-16BE";
}

absl::StatusOr<Iconv> OpenIconv(const std::string& encoding) {
  const iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) != -1) return Iconv(converter);
  return InvalidArgument("unknown --encoding {}; `iconv -l` lists the names", Quoted(encoding));
}

class IconvSource : public ByteSource {
 public:
  IconvSource(Input encoded, Iconv converter, std::string encoding)
      : encoded_(std::move(encoded)),
        converter_(std::move(converter)),
        encoding_(std::move(encoding)) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    constexpr size_t kMaxCharacterBytes = 16;
    char* to = out.data();
    size_t room = out.size();
    while (room == out.size()) {
      const std::string_view bytes = encoded_.Peek(kMaxCharacterBytes);
      POSTINGD_RETURN_IF_ERROR(encoded_.status());
      if (bytes.empty()) {
        // Some encodings hold a letter back in case an accent follows.
        iconv(converter_.get(), nullptr, nullptr, &to, &room);
        break;
      }
      char* from = const_cast<char*>(bytes.data());
      size_t left = bytes.size();
      iconv(converter_.get(), &from, &left, &to, &room);
      if (left == bytes.size() && room == out.size()) return Failure(errno == EINVAL);
      encoded_.Skip(bytes.size() - left);
    }
    line_ += std::count(out.data(), to, '\n');
    return out.size() - room;
  }

  std::optional<double> Progress() const override { return encoded_.Progress(); }

 private:
  absl::Status Failure(bool cut_off) const {
    if (cut_off) return InvalidArgument("line {}: cut off inside a {} character", line_, encoding_);
    return InvalidArgument("line {}: byte {} is not valid {}; name the right one with --encoding",
                           line_, encoded_.offset(), encoding_);
  }

  Input encoded_;
  Iconv converter_;
  std::string encoding_;
  uint64_t line_ = 1;
};

}  // namespace

absl::StatusOr<Input> DecodeText(Input input, const std::string& encoding,
                                 std::vector<std::string>& notes) {
  const std::string_view start = input.Peek(Input::kMaxPeekLength);
  std::string name = encoding;
  if (const ByteOrderMark* mark = FindByteOrderMark(start)) {
    input.Skip(mark->bytes.size());
    name = mark->encoding;
    const std::string marked = name.empty() ? "UTF-8" : name;
    const std::string note = fmt::format("a byte-order mark for {} overruled --encoding", marked);
    if (!absl::StartsWithIgnoreCase(marked, encoding) && std::ranges::count(notes, note) == 0) {
      notes.push_back(note);
    }
  } else if (name.empty() && !StartsWithListLine(start)) {
    name = GuessUtf16(start);
  }
  if (name.empty()) return input;
  POSTINGD_ASSIGN_OR_RETURN(Iconv converter, OpenIconv(name));
  return Input(
      std::make_unique<IconvSource>(std::move(input), std::move(converter), Printable(name)));
}

absl::StatusOr<TermDecoder> TermDecoder::Create(const std::string& encoding) {
  TermDecoder decoder;
  if (encoding.empty()) return decoder;
  decoder.encoding_ = Printable(encoding);
  POSTINGD_ASSIGN_OR_RETURN(decoder.converter_, OpenIconv(encoding));
  return decoder;
}

absl::Status TermDecoder::Decode(std::string& text, std::string_view noun) {
  if (!converter_) return absl::OkStatus();
  constexpr size_t kMaxBytesPerByte = 12;
  std::string decoded(kMaxBytesPerByte * text.size(), '\0');
  char *from = text.data(), *to = decoded.data();
  size_t left = text.size(), room = decoded.size();
  iconv(converter_.get(), &from, &left, &to, &room);
  iconv(converter_.get(), nullptr, nullptr, &to, &room);
  if (left > 0) {
    return InvalidArgument("{} {} is not valid {}; name the right one with --encoding", noun,
                           Quoted(text), encoding_);
  }
  text.assign(decoded.data(), to);
  return absl::OkStatus();
}

bool StartsWithListLine(std::string_view start) {
  size_t end = 0;
  if (start.starts_with('"')) {
    // A doubled quote reads as one quoted run straight after another.
    while (end < start.size() && start[end] == '"') {
      end = start.find('"', end + 1);
      if (end == std::string_view::npos) return false;
      ++end;
    }
  } else {
    while (end < start.size() && static_cast<uint8_t>(start[end]) >= ' ') ++end;
  }
  if (end == 0 || !start.substr(end).starts_with('\t')) return false;
  end = start.find_first_not_of("0123456789,:", end + 1);
  return end == std::string_view::npos || start[end] == '\n';
}

bool LooksLikeText(std::string_view start) {
  return FindByteOrderMark(start) != nullptr || !GuessUtf16(start).empty() ||
         start.substr(0, kEncodingSampleBytes).find('\0') == std::string_view::npos;
}

}  // namespace postingd
