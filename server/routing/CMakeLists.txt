postingd_library(postingd_routing
  SOURCES catalog.cc decode_plan.cc parallel_decode.cc router.cc selection.cc
  LINKS postingd_index postingd_proto)
