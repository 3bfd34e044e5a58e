postingd_test(rpc_test
  SOURCES device_routing_test.cc local_readers_test.cc network_threads_test.cc admission_test.cc
  LINKS postingd_build postingd_client postingd_rpc)
