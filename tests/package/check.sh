#!/usr/bin/env bash
# Uses the .deb and FetchContent from outside the checkout, on the C++ example of docs/clients.md.
# FetchContent sees the last commit. Run scripts/test.sh first.
set -euo pipefail
cd "$(dirname "$0")/../.."
checkout=$PWD

scripts/setup.sh package
folder=$(mktemp -d)
daemon=
trap '[[ -z $daemon ]] || kill "$daemon"; rm -rf "$folder"' EXIT
cpack --config build/CPackConfig.cmake -B "$folder" >/dev/null
mkdir "$folder/user"
cp tests/package/CMakeLists.txt "$folder/user"
awk '/^```/ { inside = 0 } inside; /^```cpp/ { inside = 1 }' docs/clients.md >"$folder/user/example.cc"
cd "$folder"

dpkg-deb --extract postingd_*.deb root
if dpkg-deb --field postingd_*.deb Depends | grep -iE 'cuda|opencl'; then
  echo "The package must not depend on a device's runtime." >&2
  exit 1
fi
cmp root/usr/share/postingd/proto/postingd/v1/decoder.proto "$checkout/proto/postingd/v1/decoder.proto"
PATH=$folder/root/usr/bin:$PATH
printf 'mutex\t2:1,3:4,4:1\nspinlock\t3:2,4:1,9:1\n' | postingd build - -o tiny.pdx
postingd serve tiny.pdx --config root/usr/share/doc/postingd/postingd.conf --listen unix:socket &
daemon=$!
until postingctl info --server unix:socket >/dev/null 2>&1; do
  kill -0 "$daemon"
  sleep 0.1
done
if [[ -f $checkout/build/lib/postingd/opencl.so ]]; then
  [[ $(postingctl decode mutex --backend opencl --server unix:socket) == $'mutex\t2,3,4' ]]
fi

use() {
  rm -rf user/build
  cmake -S user -B user/build -G Ninja "$@" >/dev/null
  cmake --build user/build --parallel "$(nproc)" --target example >log || { cat log && exit 1; }
  diff <(user/build/example unix:socket) - <<'EXPECTED'
3 docIDs
3 docIDs
2 in both
3 is best
6 in the index
EXPECTED
}
use "-DCMAKE_PREFIX_PATH=$folder/root/usr"
use "-DPOSTINGD_URL=file://$checkout" "-DPOSTINGD_TAG=$(git -C "$checkout" rev-parse HEAD)" \
  -DCMAKE_UNITY_BUILD=ON -DCMAKE_BUILD_TYPE=None # Optimising would double the time.
echo "The package and FetchContent both work."
