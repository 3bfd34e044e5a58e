#include "common/cli/flag_settings.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "common/status.h"
#include "common/text.h"
#include "common/text_file.h"

namespace postingd {
namespace {

// `text` has no space at either end.
absl::StatusOr<std::string> WithoutQuotesOrComment(const std::string& text) {
  if (text.starts_with('"') || text.starts_with('\'')) {
    const size_t close = text.find(text[0], 1);
    if (close == std::string::npos) return InvalidArgument("a quote is not closed");
    const size_t rest = text.find_first_not_of(" \t", close + 1);
    if (rest != std::string::npos && text[rest] != '#') {
      return InvalidArgument("there is more after the quoted value; give one value a line");
    }
    return text.substr(1, close - 1);
  }
  const size_t comment = text.starts_with('#') ? 0 : std::min(text.find(" #"), text.find("\t#"));
  return std::string(absl::StripAsciiWhitespace(text.substr(0, comment)));
}

}  // namespace

absl::StatusOr<FlagSettings> ReadConfiguration(const std::string& path) {
  POSTINGD_ASSIGN_OR_RETURN(const std::string text, ReadText(path));
  FlagSettings settings;
  size_t number = 0;
  for (const absl::string_view raw : absl::StrSplit(text, '\n')) {
    const std::string origin = fmt::format("{}, line {}", Printable(path), ++number);
    const std::string line(absl::StripAsciiWhitespace(raw));
    if (line.empty() || line.starts_with('#')) continue;
    const size_t equals = line.find('=');
    if (equals == std::string::npos) return InvalidArgument("{}: write name = value", origin);
    std::string name = absl::AsciiStrToLower(line.substr(0, equals));
    absl::StripAsciiWhitespace(&name);
    name.erase(0, name.find_first_not_of('-'));
    std::ranges::replace(name, '_', '-');
    const absl::StatusOr<std::string> value =
        WithoutQuotesOrComment(std::string(absl::StripAsciiWhitespace(line.substr(equals + 1))));
    if (!value.ok()) return WithContext(origin, value.status());
    if (value->empty()) return InvalidArgument("{}: {} has no value", origin, Quoted(name));
    settings[name].push_back(
        {*value, origin,
         line.find_first_of("\"'", equals) == line.find_first_not_of(" \t", equals + 1)});
  }
  return settings;
}

std::vector<FlagSetting> FromEnvironment(const std::string& program, const std::string& flag) {
  std::string variable = absl::AsciiStrToUpper(program + "_" + flag);
  std::ranges::replace(variable, '-', '_');
  const char* value = std::getenv(variable.c_str());
  if (value == nullptr) return {};
  return {{value, variable}};
}

}  // namespace postingd
