postingd_test(index_test
  SOURCES bitmaps_test.cc document_shard_test.cc index_test.cc ranking_data_test.cc
  LINKS postingd_build postingd_import)
target_compile_definitions(index_test PRIVATE POSTINGD_RELEASED="${PROJECT_SOURCE_DIR}/tests/data")
