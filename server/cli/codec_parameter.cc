#include "server/cli/codec_parameter.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {

absl::StatusOr<std::vector<double>> ParseParameter(const Codec& codec, const std::string& text) {
  const auto [name, default_value, min, max] = codec.parameter;
  if (name.empty()) return InvalidArgument("the codec {} has no parameter", codec.name);
  const std::string prefix = std::string(name) + "=";
  if (!text.starts_with(prefix)) {
    return InvalidArgument("the parameter of {} is {}, as in {}{}", codec.name, name, prefix,
                           default_value);
  }
  std::vector<double> values;
  for (const absl::string_view number : absl::StrSplit(text.substr(prefix.size()), ',')) {
    double& value = values.emplace_back();
    if (!absl::SimpleAtod(number, &value) || !(value >= min && value <= max)) {
      return InvalidArgument("{} must be a number from {} to {}, not {}", name, min, max,
                             Quoted(std::string(number)));
    }
  }
  return values;
}

}  // namespace postingd
