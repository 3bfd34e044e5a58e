# The codecs, the queries and their CPU kernels. They need only a compiler, and so cross-compile.

file(GLOB_RECURSE portable_sources CONFIGURE_DEPENDS
  "${CMAKE_CURRENT_LIST_DIR}/codecs/*.cc" "${CMAKE_CURRENT_LIST_DIR}/query/*.cc")
set(cpu_sources
  packed_frequencies.cc packed_tiles.cc stored_frequencies.cc stored_list.cc verifier.cc
  cpu/isa.cc cpu/list_decoder.cc cpu/query_kernels.cc)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  list(APPEND cpu_sources cpu/avx2/avx2.cc cpu/avx2/classic_codecs.cc cpu/avx512/avx512.cc)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  list(APPEND cpu_sources cpu/neon/neon.cc cpu/neon/classic_codecs.cc)
endif()
list(TRANSFORM cpu_sources PREPEND "${CMAKE_CURRENT_LIST_DIR}/")

postingd_library(postingd_codecs SOURCES ${portable_sources} ${cpu_sources})
# Scores must be the same on processors with and without a fused multiply-add.
target_compile_options(postingd_codecs PRIVATE -ffp-contract=off)

# Skylake runs a loop from its slow decoders if a jump crosses a 32-byte boundary, by up to 15%.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-Wa,-mbranches-within-32B-boundaries POSTINGD_CAN_ALIGN_JUMPS)
if(POSTINGD_CAN_ALIGN_JUMPS)
  target_compile_options(postingd_codecs PRIVATE -Wa,-mbranches-within-32B-boundaries)
endif()
