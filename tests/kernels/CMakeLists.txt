postingd_library(postingd_samples SOURCES ../support/sample_lists.cc)

# Apart from the tests, because SIMDe's names clash with the compiler's own.
postingd_library(postingd_emulated_avx512 SOURCES emulated_avx512.cc LINKS postingd_codecs)
# SIMDe adds in signed lanes, and shifts by 64.
target_compile_options(postingd_emulated_avx512 PRIVATE -O1 -Wno-psabi -fwrapv -fno-sanitize=shift)

file(GLOB codec_tests CONFIGURE_DEPENDS *_test.cc)
postingd_test(codec_test
  SOURCES ${codec_tests}
  LINKS postingd_codecs postingd_emulated_avx512 postingd_samples)
target_compile_definitions(codec_test PRIVATE POSTINGD_EMULATE_AVX512)
