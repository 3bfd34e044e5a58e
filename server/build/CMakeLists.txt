postingd_library(postingd_build
  SOURCES document_ranges.cc document_sections.cc document_splitter.cc generator.cc index_builder.cc
          index_encoder.cc index_source.cc index_writer.cc length_sums.cc shard_writer.cc
          spilled_section.cc
  LINKS postingd_import postingd_index PkgConfig::xxhash)
