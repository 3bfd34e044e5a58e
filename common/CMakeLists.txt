postingd_library(postingd_common
  SOURCES output_file.cc progress_bar.cc text.cc version.cc worker_pool.cc
  LINKS absl::status absl::statusor fmt::fmt Threads::Threads)
target_compile_definitions(postingd_common PRIVATE POSTINGD_VERSION="${PROJECT_VERSION}")
