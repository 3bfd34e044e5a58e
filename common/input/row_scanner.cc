#include "common/input/row_scanner.h"

#include "common/status.h"
#include "common/text.h"

namespace postingd {

absl::Status RowScanner::ReadField(Field& field, size_t longest) {
  std::string& text = field.text;
  text.clear();
  // Joining files leaves their byte-order marks at the starts of rows.
  input_.SkipPrefix(kByteOrderMark);
  SkipBlanks();
  field.quoted = input_.SkipPrefix("\"");
  if (field.quoted) {
    POSTINGD_RETURN_IF_ERROR(ReadQuoted(text, longest));
    if (input_.PeekByte() != separator_) SkipBlanks();
  } else {
    for (bool more = true; more && text.size() <= longest;) {
      const std::string_view bytes = input_.Peek(1);
      size_t length = 0;
      while (length < bytes.size() && bytes[length] != separator_ &&
             !EndsLine(static_cast<uint8_t>(bytes[length]))) {
        ++length;
      }
      text += bytes.substr(0, length);
      input_.Skip(length);
      more = length > 0 && length == bytes.size();
    }
    if (text.size() > longest) {
      return InvalidArgument("{} is longer than {} bytes", Quoted(text), longest);
    }
    while (text.ends_with(' ') || text.ends_with('\t')) text.pop_back();
  }
  const int next = input_.PeekByte();
  field.separator_follows = next == separator_;
  if (field.separator_follows) {
    input_.Skip(1);
  } else if (!EndsLine(next)) {
    return InvalidArgument("text follows the closing quote of {}; double a quote inside quotes",
                           Quoted(text));
  }
  return absl::OkStatus();
}

absl::Status RowScanner::ReadQuoted(std::string& text, size_t longest) {
  while (text.size() <= longest) {
    const int byte = input_.PeekByte();
    if (byte == Input::kEnd) {
      return InvalidArgument("the quote before {} is never closed", Quoted(text));
    }
    input_.Skip(1);
    if (byte == '"' && !input_.SkipPrefix("\"")) return absl::OkStatus();
    if (byte == '\n' || (byte == '\r' && input_.PeekByte() != '\n')) ++line_;
    text += static_cast<char>(byte);
  }
  return InvalidArgument("{} is longer than {} bytes, or lacks its closing quote", Quoted(text),
                         longest);
}

void RowScanner::SkipBlanks() {
  for (int byte = input_.PeekByte(); byte == ' ' || (byte == '\t' && separator_ != '\t');
       byte = input_.PeekByte()) {
    input_.Skip(1);
  }
}

}  // namespace postingd
