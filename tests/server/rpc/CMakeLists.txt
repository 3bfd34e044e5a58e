postingd_test(rpc_test SOURCES traffic_test.cc LINKS postingd_rpc)
