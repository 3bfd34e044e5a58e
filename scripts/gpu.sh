#!/usr/bin/env bash
# Tests the device backends on this machine's GPU and measures them against its CPU.
# usage: scripts/gpu.sh [INDEX.pdx [FLAG of postingd serve]...]
# Without an index it generates one. It fails if a test does, or if it finds no GPU.
set -euo pipefail
index=${1:+$(realpath "$1")}
shift $(($# > 0))
cd "$(dirname "$0")/.."

scripts/setup.sh build test
cmake --preset test
cmake --build --preset test --parallel "$(nproc)" --target postingd postingctl device_test
ctest --preset test -R '^device_(cuda_gpu|opencl)_test$'
build/venv/bin/pytest tests/e2e/test_backends.py tests/e2e/test_compare.py

scratch=$(mktemp -d)
daemon=
finish() {
  if [[ $daemon ]] && kill "$daemon" 2>/dev/null; then wait "$daemon" || true; fi
  rm -rf "$scratch"
}
trap finish EXIT

if [[ -z $index ]]; then
  index=$scratch/zipf.pdx
  build/bin/postingd generate -o "$index" --documents 8000000 --terms 50000
fi
address=unix:$scratch/postingd.sock
# The largest messages, since a launch needs many docIDs to pay.
build/bin/postingd serve "$index" --listen "$address" --chunk-bytes 1MiB "$@" &
daemon=$!
until build/bin/postingctl --server "$address" info >"$scratch/info" 2>/dev/null; do
  kill -0 "$daemon" 2>/dev/null || exit 1
  sleep 0.2
done
cat "$scratch/info"
build/bin/postingctl --server "$address" compare --sweep --html build/backends.html
echo "The plots are in build/backends.html."

if ! grep -E '^backend (cuda|opencl):' "$scratch/info" | grep -qvE 'unavailable|not a GPU'; then
  echo "$0: no GPU took part; the backend lines above say why" >&2
  exit 1
fi
