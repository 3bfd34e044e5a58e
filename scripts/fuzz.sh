#!/usr/bin/env bash
# Runs each fuzzer under ASan and UBSan for some seconds [600]. Run scripts/test.sh first.
# Further arguments go to CMake. Inputs that fail are kept in build-fuzz/.
set -euo pipefail
cd "$(dirname "$0")/.."
export FUZZ_SECONDS=${1:-600}

scripts/setup.sh check
cmake --preset fuzz "${@:2}" >/dev/null
cmake --build build-fuzz --target fuzzers --parallel "$(nproc)"
PYTHONPATH=tests/e2e/support build/venv/bin/python tests/fuzz/seeds.py build-fuzz/corpus

fuzz() {
  local program=bin/$1_fuzzer
  [[ -x $program ]] || program=bin/import_fuzzer
  if FUZZ_FORMAT=$1 "$program" "corpus/$1" -seed=1 "-max_total_time=$FUZZ_SECONDS" -max_len=12000 \
    -timeout=30 -malloc_limit_mb=256 "-artifact_prefix=$1-" 2>"$1.log"; then
    echo "$1: $(tail -n 1 "$1.log")"
  else
    tail -n 60 "$1.log"
    return 1
  fi
}
export -f fuzz
cd build-fuzz
# shellcheck disable=SC2016
printf '%s\n' tile index text reply ciff pisa vectors | xargs -P "$(nproc)" -n 1 bash -c 'fuzz "$0"'
