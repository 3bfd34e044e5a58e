find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_native NOMINSIZE NB_SUPPRESS_WARNINGS
  index_binding.cc module.cc search_binding.cc tile_binding.cc)
target_link_libraries(_native PRIVATE postingd_index)
target_link_options(_native PRIVATE LINKER:--exclude-libs,ALL)
# The tests import the package from its sources.
if(NOT SKBUILD)
  set_target_properties(_native PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/../src/postingd")
endif()
