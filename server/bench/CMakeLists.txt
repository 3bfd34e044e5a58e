postingd_library(postingd_bench
  SOURCES contestants.cc decode_bench.cc plot.cc report.cc
  LINKS postingd_kernels ZLIB::ZLIB)
