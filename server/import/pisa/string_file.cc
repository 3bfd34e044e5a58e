#include "server/import/pisa/string_file.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "index/file/format.h"

namespace postingd {
namespace {

// The first lexicons are a count n, n + 1 offsets from 0, all uint64, and the strings. PISA's
// "lookup tables" put before that a mark, a version, flags and five zeros, and have uint32 offsets
// unless a flag says otherwise.
constexpr char kLookupTableMark = '\x87';
constexpr uint8_t kWideOffsetsFlag = 2;

class Lexicon : public StringFile {
 public:
  Lexicon(Input input, TermDecoder decoder, std::string_view noun)
      : input_(std::move(input)), decoder_(std::move(decoder)), noun_(noun) {}

  absl::Status ReadOffsets() {
    size_t width = sizeof(uint64_t);
    const std::string_view start = input_.Peek(Input::kSignatureBytes);
    // A count of the old kind can begin with the mark too, but is followed by the offset 0.
    if (start.size() >= 16 && start[0] == kLookupTableMark &&
        (start.substr(8, 8) != std::string_view("\0\0\0\0\0\0\0\0", 8) || start.size() <= 24)) {
      if (start[1] != 1) {
        return Error(absl::StatusCode::kUnimplemented,
                     "is a lexicon of version {}, and only 1 is known",
                     static_cast<uint8_t>(start[1]));
      }
      if ((start[2] & kWideOffsetsFlag) == 0) width = sizeof(uint32_t);
      input_.Skip(8);
    }
    uint64_t count = 0;
    uint64_t previous = 0;
    if (!input_.Read(&count, sizeof count) || !input_.Read(&previous, width)) return CutOff();
    if (previous != 0) return InvalidArgument("the lexicon's first offset is not 0");
    while (lengths_.size() < count) {
      uint64_t offset = 0;
      if (!input_.Read(&offset, width)) return CutOff();
      if (offset - previous > kMaxTermBytes) {
        return InvalidArgument("{0} {1}: its offsets, {2} and {3}, are not those of a {0}", noun_,
                               lengths_.size() + 1, previous, offset);
      }
      lengths_.push_back(offset - std::exchange(previous, offset));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<bool> Next(std::string& text) override {
    if (done_ == lengths_.size()) {
      if (input_.PeekByte() != Input::kEnd)
        return InvalidArgument("bytes follow the last {}", noun_);
      POSTINGD_RETURN_IF_ERROR(input_.status());
      return false;
    }
    text.resize(lengths_[done_++]);
    if (!input_.Read(text.data(), text.size())) return CutOff();
    POSTINGD_RETURN_IF_ERROR(decoder_.Decode(text, noun_));
    return true;
  }

  std::string_view unit() const override { return noun_; }

 private:
  absl::Status CutOff() const {
    POSTINGD_RETURN_IF_ERROR(input_.status());
    return InvalidArgument("the lexicon is cut off at byte {}", input_.offset());
  }

  Input input_;
  TermDecoder decoder_;
  std::string_view noun_;
  std::vector<uint16_t> lengths_;
  size_t done_ = 0;
};

class StringLines : public StringFile {
 public:
  StringLines(Input text, LineStyle style) : input_(std::move(text)), style_(style) {}

  absl::StatusOr<bool> Next(std::string& text) override {
    // Room for a term of nothing but doubled quotes, and its length.
    constexpr size_t kMaxLineBytes = 2 * kMaxTermBytes + 32;
    const std::string_view bytes = input_.Peek(kMaxLineBytes).substr(0, kMaxLineBytes);
    POSTINGD_RETURN_IF_ERROR(input_.status());
    if (bytes.empty()) return false;
    ++lines_;
    std::string_view rest = bytes;
    if (style_ == LineStyle::kListing) {
      std::optional<ListedTerm> listed = TakeListedTerm(rest);
      if (!listed) return InvalidArgument("line {}: expected a term, a tab and a length", lines_);
      text = std::move(listed->term);
      length_ = listed->length;
    } else if (auto quoted = style_ == LineStyle::kQuoted ? TakeQuotedLine(rest) : std::nullopt) {
      text = *std::move(quoted);
    } else {
      text = TakeLine(rest);
    }
    input_.Skip(bytes.size() - rest.size());
    return true;
  }

  std::optional<uint64_t> stated_length() const override { return length_; }
  std::string_view unit() const override { return "line"; }

 private:
  Input input_;
  LineStyle style_;
  uint64_t lines_ = 0;
  std::optional<uint64_t> length_;
};

}  // namespace

bool LooksLikeLexicon(std::string_view start) {
  const auto zeros = [&](size_t first, size_t count) {
    return std::cmp_equal(std::ranges::count(start.substr(first, count), '\0'), count);
  };
  return start.size() >= 16 && ((start[0] == kLookupTableMark && zeros(3, 5)) || zeros(4, 12));
}

absl::StatusOr<std::unique_ptr<StringFile>> OpenLexicon(Input input, const std::string& encoding,
                                                        std::string_view noun) {
  POSTINGD_ASSIGN_OR_RETURN(TermDecoder decoder, TermDecoder::Create(encoding));
  auto lexicon = std::make_unique<Lexicon>(std::move(input), std::move(decoder), noun);
  POSTINGD_RETURN_IF_ERROR(lexicon->ReadOffsets());
  return lexicon;
}

std::unique_ptr<StringFile> OpenLines(Input text, LineStyle style) {
  return std::make_unique<StringLines>(std::move(text), style);
}

}  // namespace postingd
