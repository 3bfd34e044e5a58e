#include "server/import/text/pair_scanner.h"

#include <algorithm>

#include "common/input/row_scanner.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/text/doc_id_parser.h"
#include "server/import/text/frequency_parser.h"

namespace postingd {
namespace {

constexpr size_t kMaxPairChars = 128;

// A spreadsheet puts quotes around a field with commas.
bool SeparatesPairs(char byte) {
  return byte == ',' || byte == ' ' || byte == '\t' || byte == '"' || byte == ';' || byte == '|';
}

bool EndsPair(char byte) { return SeparatesPairs(byte) || byte == '\n' || byte == '\r'; }

}  // namespace

bool StartsWithPair(Input& input) {
  const std::string_view bytes = input.Peek(kMaxPairChars).substr(0, kMaxPairChars);
  const size_t digits = bytes.find_first_not_of(" \"");
  const size_t colon = bytes.find_first_not_of("0123456789", digits);
  return colon != std::string_view::npos && colon > digits && bytes[colon] == ':';
}

absl::Status ReadPairs(Input& input, double scale, PostingList& list, absl::Status& flaw) {
  while (!EndsLine(input.PeekByte())) {
    const std::string_view bytes = input.Peek(kMaxPairChars).substr(0, kMaxPairChars);
    if (SeparatesPairs(bytes[0])) {
      input.Skip(1);
      continue;
    }
    const std::string_view pair(bytes.begin(), std::ranges::find_if(bytes, EndsPair));
    const auto refuse = [&](std::string_view part, std::string_view fault) {
      return InvalidArgument("{} at position {} {}", part, list.doc_ids.size() + 1, fault);
    };
    const size_t colon = pair.find(':');
    if (colon == std::string_view::npos || pair.size() == kMaxPairChars) {
      return refuse(Quoted(pair), "is not docID:frequency");
    }
    const absl::StatusOr<DocId> doc_id = ParseDocId(pair.substr(0, colon));
    if (!doc_id.ok()) return refuse(Quoted(pair.substr(0, colon)), MessageOf(doc_id.status()));
    const absl::StatusOr<uint32_t> frequency = ParseFrequency(pair.substr(colon + 1), scale);
    if (!frequency.ok() && flaw.ok()) {
      flaw = refuse("frequency " + Quoted(pair.substr(colon + 1)), MessageOf(frequency.status()));
    }
    list.doc_ids.push_back(*doc_id);
    list.frequencies.push_back(frequency.value_or(0));
    input.Skip(pair.size());
  }
  return absl::OkStatus();
}

}  // namespace postingd
