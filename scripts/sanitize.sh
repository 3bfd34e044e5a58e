#!/usr/bin/env bash
# Runs the tests under a sanitizer: asan (with UBSan), or tsan on the concurrent parts.
set -euo pipefail
cd "$(dirname "$0")/.."
export SANITIZER=${1:?name asan or tsan}

scripts/setup.sh build test
# Python is not instrumented, so it takes the ordinary build of the native module.
cmake --preset test "-DPOSTINGD_PYTHON=$PWD/build/venv/bin/python" >/dev/null
cmake --build build --parallel "$(nproc)" --target _native
cmake --preset "$SANITIZER" >/dev/null
export POSTINGD_TEST_BUILD=$PWD/build-$SANITIZER
export LSAN_OPTIONS=suppressions=$PWD/tests/support/leaks.supp:print_suppressions=0
# Oclgrind preloads itself. PoCL's compiler replaces a thread's signal stack, which ASan would unmap.
# g++ 12's leak check can misjudge where a loaded module's thread-local data is, and crash.
export ASAN_OPTIONS=verify_asan_link_order=0:use_sigaltstack=0:intercept_tls_get_addr=0
export TSAN_OPTIONS=suppressions=$PWD/tests/support/races.supp:halt_on_error=1:ignore_interceptors_accesses=1

if [[ $SANITIZER == tsan ]]; then
  cmake --build build-tsan --parallel "$(nproc)" \
    --target postingd postingctl grpc_ordering {client,codec,common,device,routing,rpc}_test
  build-tsan/tests/codec_test --gtest_filter='*ManyThreads*'
  export LD_PRELOAD=$PWD/build-tsan/tests/libgrpc_ordering.so
  ctest --test-dir build-tsan --output-on-failure -R '^(client|common|device|routing|rpc)_test$'
  build/venv/bin/pytest tests/e2e/daemon/test_{api,delivery,overload,reload,shards}.py
else
  cmake --build build-asan --parallel "$(nproc)"
  ctest --test-dir build-asan --output-on-failure --parallel "$(nproc)"
  build/venv/bin/pytest
fi
