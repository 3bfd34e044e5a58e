postingd_library(postingd_build
  SOURCES generator.cc index_builder.cc index_writer.cc shard_writer.cc
  LINKS postingd_index PkgConfig::xxhash)
