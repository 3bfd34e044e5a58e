#!/usr/bin/env bash
# Builds postingd, serves a generated index, decodes from it, searches it, and stops the daemon.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh build
[[ -f build/CMakeCache.txt ]] || cmake --preset release
cmake --build build --parallel "$(nproc)"

folder=$(mktemp -d)
daemon=
trap '[[ -z $daemon ]] || { kill "$daemon" && wait "$daemon"; }; rm -rf "$folder"' EXIT
show() {
  printf '\n$ %s\n' "$*"
  "$@"
}
PATH=$PWD/build/bin:$PATH
cd "$folder"

show postingd generate -o demo.pdx
printf '\n$ postingd serve demo.pdx --listen unix:demo.sock &\n'
postingd serve demo.pdx --listen unix:demo.sock &
daemon=$!
export POSTINGCTL_SERVER=unix:demo.sock
until postingctl info >/dev/null 2>&1; do
  kill -0 "$daemon"
  sleep 0.1
done

show postingctl info
show postingctl decode t0 t9999 --range 0-99999 | cut -c 1-100
show postingctl intersect t0 t1 t2 --count
show postingctl export -o copy.docs
show postingctl search t10 t200 t3000 -k 5
echo
