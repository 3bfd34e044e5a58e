#include "common/input/json_splitter.h"

#include <algorithm>
#include <array>

#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

// The bytes that bear on where an object ends, or on the number of the line.
constexpr std::array<bool, 256> kIsJsonStructure = [] {
  std::array<bool, 256> table{};
  for (const char byte : std::string_view("{}\"\\\r\n")) table[byte] = true;
  return table;
}();

}  // namespace

bool StartsWithJsonObject(std::string_view start) {
  // Without their zero bytes, the ASCII characters of UTF-16 and UTF-32 read as they do in UTF-8.
  std::string narrowed(start.substr(0, 4096));
  std::erase(narrowed, '\0');
  std::string_view rest = narrowed;
  const auto skip = [&](std::string_view bytes) {
    rest.remove_prefix(std::min(rest.find_first_not_of(bytes), rest.size()));
  };
  const auto take = [&](char mark) {
    skip(" \t\r\n");
    if (!rest.starts_with(mark)) return false;
    rest.remove_prefix(1);
    return true;
  };
  skip("\xEF\xBB\xBF\xFE\xFF \t\r\n");  // These include the bytes of every byte-order mark.
  take('[');
  if (!take('{') || !take('"')) return false;
  rest.remove_prefix(std::min(rest.find_first_of("\"\n"), rest.size()));
  return take('"') && take(':');
}

absl::Status NotAJsonObject() {
  return InvalidArgument("cut off, or not one whole JSON object such as {}",
                         R"({"id": "D7", "vector": {"ant": 3}})");
}

absl::StatusOr<bool> JsonSplitter::Next(std::string& object) {
  absl::StatusOr<bool> found = SkipToObject();
  object_line_ = line_;
  const absl::Status status = found.value_or(false) ? CopyObject(object) : found.status();
  POSTINGD_RETURN_IF_ERROR(text_.status());
  if (!status.ok()) return WithContext(fmt::format("line {}", object_line_), status);
  return found;
}

absl::StatusOr<bool> JsonSplitter::SkipToObject() {
  for (int byte = 0; (byte = text_.PeekByte()) != Input::kEnd;) {
    if (byte == '{') return true;
    // Joining files leaves their byte-order marks between the objects.
    if (text_.SkipPrefix(kByteOrderMark)) continue;
    if (byte == '[' && array_line_ == 0) {
      array_line_ = line_;
    } else if (byte == ']' && array_line_ != 0) {
      array_line_ = 0;
    } else if (byte != ',' && byte != ' ' && byte != '\t' && byte != '\r' && byte != '\n') {
      return NotAJsonObject();
    }
    text_.Skip(1);
    CountLineEnd(static_cast<char>(byte));
  }
  if (array_line_ == 0) return false;
  return InvalidArgument("cut off: the array that starts on line {} is never closed", array_line_);
}

absl::Status JsonSplitter::CopyObject(std::string& object) {
  object.clear();
  size_t depth = 0;
  bool in_string = false;
  size_t escaped = SIZE_MAX;  // The place in `object` of the byte that follows a backslash.
  for (std::string_view bytes; !(bytes = text_.Peek(1)).empty();) {
    size_t length = 0;
    bool at_line_end = false;
    do {
      while (length < bytes.size() && !kIsJsonStructure[static_cast<uint8_t>(bytes[length])]) {
        ++length;
      }
      if (length == bytes.size()) break;
      const char byte = bytes[length++];
      at_line_end = byte == '\r' || byte == '\n';
      if (object.size() + length - 1 == escaped) continue;
      if (byte == '\\') escaped = object.size() + length;
      in_string ^= byte == '"';
      if (!in_string) depth += int{byte == '{'} - int{byte == '}'};
    } while (depth > 0 && !at_line_end);
    if (object.size() + length > kMaxJsonObjectBytes) {
      return InvalidArgument("longer than {}, or cut off", HumanBytes(kMaxJsonObjectBytes));
    }
    object += bytes.substr(0, length);
    text_.Skip(length);
    if (depth == 0) return absl::OkStatus();
    if (at_line_end && in_string) break;
    CountLineEnd(object.back());
  }
  return NotAJsonObject();
}

// `byte` has just been skipped.
void JsonSplitter::CountLineEnd(char byte) {
  if (byte == '\r' || (byte == '\n' && text_.offset() - 1 != offset_after_cr_)) ++line_;
  if (byte == '\r') offset_after_cr_ = text_.offset();
}

}  // namespace postingd
