postingd_library(postingd_index
  SOURCES generator.cc index.cc index_builder.cc index_file.cc index_writer.cc shard_writer.cc
  LINKS postingd_kernels absl::cleanup absl::flat_hash_set PkgConfig::xxhash)
