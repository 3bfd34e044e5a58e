postingd_library(postingd_index
  SOURCES document_page.cc document_shard.cc document_table.cc index.cc index_file.cc lease.cc
          queries.cc ranking_data.cc result_cursor.cc sealed_memory.cc search.cc selection.cc
  LINKS absl::cord postingd_kernels absl::flat_hash_map absl::flat_hash_set PkgConfig::xxhash)
