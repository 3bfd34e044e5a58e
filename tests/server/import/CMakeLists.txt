find_package(LibArchive REQUIRED)

postingd_test(import_test
  SOURCES archive_test.cc ciff_test.cc folder_test.cc import_test.cc pisa_test.cc
          posting_grouper_test.cc text_test.cc vectors_test.cc
  LINKS postingd_import LibArchive::LibArchive ZLIB::ZLIB)
