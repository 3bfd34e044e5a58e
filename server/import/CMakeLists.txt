find_package(Iconv REQUIRED)

postingd_library(postingd_import
  SOURCES
    checked_source.cc
    ciff_messages.cc
    ciff_reader.cc
    column_names.cc
    doc_id_parser.cc
    doc_id_scanner.cc
    folder_reader.cc
    gzip.cc
    import.cc
    input.cc
    pisa_reader.cc
    posting_grouper.cc
    row_scanner.cc
    text_dialect.cc
    text_encoding.cc
    text_reader.cc
    text_rows.cc
    text_sample.cc
  LINKS postingd_common)
target_link_libraries(postingd_import
  PRIVATE absl::flat_hash_set absl::strings Iconv::Iconv protobuf::libprotobuf ZLIB::ZLIB)
