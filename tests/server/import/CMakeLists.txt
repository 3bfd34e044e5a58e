postingd_test(import_test
  SOURCES ciff_test.cc folder_test.cc import_test.cc pisa_test.cc text_test.cc
  LINKS postingd_import ZLIB::ZLIB)
