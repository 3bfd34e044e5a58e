file(GLOB routing_tests CONFIGURE_DEPENDS *_test.cc)
postingd_test(routing_test SOURCES ${routing_tests} LINKS postingd_routing postingd_build)
