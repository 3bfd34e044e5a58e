find_package(Iconv REQUIRED)
find_package(LibArchive REQUIRED)

postingd_library(postingd_import
  SOURCES
    checked_source.cc
    ciff/ciff_messages.cc
    ciff/ciff_reader.cc
    detect_format.cc
    files/archive_stream.cc
    files/archive_tree.cc
    files/compression.cc
    files/file_tree.cc
    files/gzip.cc
    files/input.cc
    files/spill_file.cc
    find_collection.cc
    frequency_policy.cc
    import.cc
    merged_terms.cc
    pisa/pisa_documents.cc
    pisa/pisa_files.cc
    pisa/pisa_frequencies.cc
    pisa/pisa_reader.cc
    pisa/pisa_terms.cc
    pisa/string_file.cc
    posting_grouper.cc
    postings.cc
    record_queue.cc
    text/column_names.cc
    text/doc_id_parser.cc
    text/doc_id_scanner.cc
    text/folder_reader.cc
    text/frequency_parser.cc
    text/pair_scanner.cc
    text/row_scanner.cc
    text/text_dialect.cc
    text/text_encoding.cc
    text/text_reader.cc
    text/text_rows.cc
    text/text_sample.cc
    vectors/vector_reader.cc
  LINKS postingd_common)
target_link_libraries(postingd_import
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::strings Iconv::Iconv LibArchive::LibArchive
          protobuf::libprotobuf postingd_vector_parser ZLIB::ZLIB)
