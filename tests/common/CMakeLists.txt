postingd_test(common_test SOURCES text_test.cc LINKS postingd_common)
