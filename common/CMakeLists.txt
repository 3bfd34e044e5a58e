postingd_library(postingd_common
  SOURCES cpu_quota.cc flag_settings.cc output_file.cc polling.cc progress_bar.cc text.cc
          text_file.cc version.cc worker_pool.cc
  LINKS absl::status absl::statusor absl::strings fmt::fmt Threads::Threads ZLIB::ZLIB)
target_compile_definitions(postingd_common PRIVATE POSTINGD_VERSION="${PROJECT_VERSION}")

if(POSTINGD_PROGRAMS)
  add_subdirectory(input)
endif()
