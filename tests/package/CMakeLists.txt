# A user's project. check.sh builds it outside the checkout.
cmake_minimum_required(VERSION 3.25)
project(example LANGUAGES CXX)

if(POSTINGD_URL)
  include(FetchContent)
  FetchContent_Declare(postingd GIT_REPOSITORY "${POSTINGD_URL}" GIT_TAG "${POSTINGD_TAG}")
  FetchContent_MakeAvailable(postingd)
else()
  find_package(postingd 0.1 REQUIRED)
endif()

add_executable(example example.cc)
target_link_libraries(example PRIVATE postingd::client)
