#include "server/cli/logging.h"

#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include "common/text.h"

namespace postingd {
namespace {

// Writes the message through `escape`, so that nothing in it can break or forge a line.
class EscapedMessage final : public spdlog::custom_flag_formatter {
 public:
  using Escape = std::string (*)(std::string_view);

  explicit EscapedMessage(Escape escape) : escape_(escape) {}

  void format(const spdlog::details::log_msg& entry, const std::tm& /*time*/,
              spdlog::memory_buf_t& line) override {
    const std::string text = escape_({entry.payload.data(), entry.payload.size()});
    line.append(text.data(), text.data() + text.size());
  }

  std::unique_ptr<custom_flag_formatter> clone() const override {
    return std::make_unique<EscapedMessage>(escape_);
  }

 private:
  Escape escape_;
};

}  // namespace

void StartLogging(const LogSettings& settings) {
  const bool json = settings.format == "json";
  auto formatter = std::make_unique<spdlog::pattern_formatter>();
  formatter->add_flag<EscapedMessage>('*', json ? JsonString : Printable);
  formatter->set_pattern(json
                             ? R"({"time": "%Y-%m-%dT%H:%M:%S.%e%z", "level": "%l", "message": %*})"
                             : "%Y-%m-%dT%H:%M:%S.%e%z %l %*");
  spdlog::set_default_logger(spdlog::stderr_logger_mt("postingd"));
  spdlog::set_formatter(std::move(formatter));
  spdlog::set_level(spdlog::level::from_str(settings.level));
}

}  // namespace postingd
