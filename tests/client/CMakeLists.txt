postingd_test(client_test
  SOURCES client_test.cc latencies_test.cc
  LINKS postingd_client postingd_rpc postingd_build)
postingd_test(shards_test SOURCES shards_test.cc LINKS postingd_client postingd_build)
postingd_test(query_file_test SOURCES query_file_test.cc LINKS postingctl_commands)
