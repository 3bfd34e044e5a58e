#!/usr/bin/env bash
# Tests the device backends on this machine's GPU and measures them against its CPU.
# usage: scripts/gpu.sh [INDEX.pdx [FLAG of postingd serve]...]
# Without an index it generates one. It fails if a test does, if it finds no GPU, or if there is an
# NVIDIA card and CUDA did not run on it.
set -euo pipefail
index=${1:+$(realpath "$1")}
shift $(($# > 0))
cd "$(dirname "$0")/.."

fail() {
  echo "$0: $*" >&2
  exit 1
}

has_nvidia_card() {
  local card
  for card in /sys/bus/pci/devices/*; do
    [[ -e $card/vendor && $(<"$card/vendor") == 0x10de && $(<"$card/class") == 0x03* ]] && return
  done
  # WSL and Jetson have none on the bus.
  nvidia-smi -L 2>/dev/null | grep '^GPU' >/dev/null
}

scratch=$(mktemp -d)
daemon=
finish() {
  if [[ $daemon ]] && kill "$daemon" 2>/dev/null; then wait "$daemon" || true; fi
  rm -rf "$scratch"
}
trap finish EXIT

scripts/setup.sh build devices
cmake --preset test -DPOSTINGD_PYTHON=
cmake --build --preset test --parallel "$(nproc)" --target postingd postingctl device_test \
  aborting_driver

build/tests/device_test --gtest_brief=1 '--gtest_filter=*/cuda_*' | tee "$scratch/cuda"
if grep -q 'PASSED  . 0 tests' "$scratch/cuda"; then
  if has_nvidia_card; then fail "there is an NVIDIA card, but CUDA was skipped; see why above"; fi
elif sanitizer=$(PATH=$PATH:/usr/local/cuda/bin command -v compute-sanitizer); then
  for tool in memcheck racecheck synccheck initcheck; do
    POSTINGD_TEST_THINNING=19 "$sanitizer" --tool "$tool" --error-exitcode 1 \
      build/tests/device_test --gtest_brief=1 '--gtest_filter=*/cuda_*'
  done
else
  echo "There is no compute-sanitizer, so the kernels ran unchecked."
fi
ctest --preset test -R '^device_opencl_test$'
build/venv/bin/pytest tests/e2e/daemon/test_backends.py tests/e2e/ctl/test_compare.py

if [[ -z $index ]]; then
  index=$scratch/zipf.pdx
  build/bin/postingd generate -o "$index" --documents 8000000 --terms 50000
fi
address=unix:$scratch/postingd.sock
POSTINGD_POLL_US=0 build/bin/postingd serve "$index" --listen "$address" "$@" &
daemon=$!
until build/bin/postingctl --server "$address" info >"$scratch/info" 2>/dev/null; do
  kill -0 "$daemon" 2>/dev/null || exit 1
  sleep 0.2
done
cat "$scratch/info"
build/bin/postingctl --server "$address" compare --sweep --html build/backends.html
echo "The plots are in build/backends.html."
build/venv/bin/python tests/bench/gpu_report.py "$address" "$daemon"

grep -E '^backend (cuda|opencl):' "$scratch/info" | grep -qvE 'unavailable|not a GPU' ||
  fail "no GPU took part; the backend lines above say why"
