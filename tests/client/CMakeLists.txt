postingd_test(client_test
  SOURCES client_test.cc latencies_test.cc
  LINKS postingd_client postingd_rpc postingd_build)
