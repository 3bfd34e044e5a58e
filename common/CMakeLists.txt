postingd_library(postingd_common
  SOURCES text.cc
  LINKS absl::status absl::statusor fmt::fmt Threads::Threads)
