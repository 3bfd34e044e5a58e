#pragma once

#include <fmt/core.h>

#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define POSTINGD_RETURN_IF_ERROR(expression)                                   \
  do {                                                                         \
    if (absl::Status returned = (expression); !returned.ok()) return returned; \
  } while (false)

#define POSTINGD_JOIN_EXPANDED(a, b) a##b
#define POSTINGD_JOIN(a, b) POSTINGD_JOIN_EXPANDED(a, b)

// Unwraps a StatusOr into `target`, which may be a declaration, or returns its error.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define POSTINGD_ASSIGN_OR_RETURN(target, expression)                                           \
  auto POSTINGD_JOIN(result_, __LINE__) = (expression);                                         \
  if (!POSTINGD_JOIN(result_, __LINE__).ok()) return POSTINGD_JOIN(result_, __LINE__).status(); \
  target = *std::move(POSTINGD_JOIN(result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)

namespace postingd {

template <typename... Args>
absl::Status Error(absl::StatusCode code, fmt::format_string<Args...> format, Args&&... args) {
  return {code, fmt::format(format, std::forward<Args>(args)...)};
}

template <typename... Args>
absl::Status InvalidArgument(fmt::format_string<Args...> format, Args&&... args) {
  return Error(absl::StatusCode::kInvalidArgument, format, std::forward<Args>(args)...);
}

// Returns the message of `status` as a std::string. This is needed because some distributions build
// Abseil with a string_view that is not std::string_view.
inline std::string MessageOf(const absl::Status& status) { return std::string(status.message()); }

// Returns `status` with "context: " before its message. An OK status is unchanged.
inline absl::Status WithContext(const std::string& context, const absl::Status& status) {
  return status.ok() ? status : Error(status.code(), "{}: {}", context, MessageOf(status));
}

}  // namespace postingd
