# find_package(postingd) gives the target postingd::client.
include("${CMAKE_CURRENT_LIST_DIR}/ClientDependencies.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/postingd-targets.cmake")
