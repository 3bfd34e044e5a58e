#include "server/import/text/frequency_parser.h"

#include <charconv>
#include <cmath>

#include "common/status.h"
#include "server/import/text/doc_id_parser.h"

namespace postingd {

absl::StatusOr<uint32_t> ParseFrequency(std::string_view text, double scale) {
  if (scale == 0) {
    if (absl::StatusOr<uint32_t> whole = ParseDocId(text); whole.ok()) return whole;
  }
  if (text.empty()) return InvalidArgument("is blank");
  if (text.starts_with('+')) text.remove_prefix(1);
  double weight = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), weight);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(weight)) {
    return InvalidArgument("is not a number");
  }
  if (weight < 0) return InvalidArgument("is negative");
  const double rounded = std::round(scale == 0 ? weight : weight * scale);
  if (rounded > UINT32_MAX) {
    return InvalidArgument("is past the largest frequency, {}{}", UINT32_MAX,
                           scale == 0 ? "" : ", once scaled; pass a smaller --scale");
  }
  if (scale != 0) return static_cast<uint32_t>(rounded);
  if (rounded != weight) {
    return InvalidArgument(
        "is not a whole number; --scale 100 multiplies weights by 100 and rounds them");
  }
  return InvalidArgument("is not in plain digits; --scale 1 reads it as {}", weight);
}

}  // namespace postingd
