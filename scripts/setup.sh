#!/usr/bin/env bash
# Installs what is missing for each purpose named: build, package, test, devices, lint, check or bench.
# Made for Debian 12 and 13, and uses sudo only if something is missing.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=()
if_offered=()
requirements=()
for purpose in "${@:-build}"; do
  case $purpose in
    build)
      packages+=(cmake g++ ninja-build pkg-config libabsl-dev libarchive-dev libcli11-dev
        libfmt-dev libgrpc++-dev libprotobuf-dev libsimdjson-dev libspdlog-dev libssl-dev
        libxxhash-dev ocl-icd-opencl-dev opencl-clhpp-headers prometheus-cpp-dev protobuf-compiler
        zlib1g-dev)
      ;;
    package)
      packages+=(dpkg-dev file)
      ;;
    test)
      packages+=(ccache default-jre-headless git libgmock-dev libgtest-dev libsimde-dev openssl
        pocl-opencl-icd python3-dev python3-venv qemu-user)
      if_offered+=(oclgrind) # Debian 13 has none, and its test then reports itself skipped.
      requirements+=(scripts/requirements.txt)
      ;;
    devices)
      packages+=(libgmock-dev libgtest-dev python3-venv)
      requirements+=(scripts/requirements-devices.txt)
      ;;
    lint)
      packages+=(clang-format-19 git libclang-rt-19-dev libhiredis-dev libroaring-dev python3-venv
        shellcheck)
      requirements+=(scripts/requirements.txt scripts/requirements-lint.txt)
      ;;
    check)
      packages+=(clang-19 libclang-rt-19-dev)
      [[ $(uname -m) == aarch64 ]] || packages+=(g++-aarch64-linux-gnu)
      ;;
    bench)
      packages+=(libhiredis-dev libroaring-dev python3-dev python3-venv redis-server time)
      requirements+=(tests/bench/requirements.txt)
      ;;
    *)
      echo "usage: $0 [build|package|test|devices|lint|check|bench]..." >&2
      exit 2
      ;;
  esac
done

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]; }
is_offered() { [[ $(LC_ALL=C apt-cache policy "$1") == *Candidate:\ [0-9]* ]]; }

if command -v dpkg-query >/dev/null; then
  missing=()
  for package in "${packages[@]}"; do
    is_installed "$package" || missing+=("$package")
  done
  as_root=(env DEBIAN_FRONTEND=noninteractive)
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  ((${#missing[@]} == 0)) || "${as_root[@]}" apt-get update -qq
  for package in "${if_offered[@]}"; do
    is_installed "$package" || ! is_offered "$package" || missing+=("$package")
  done
  if ((${#missing[@]})); then
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
  fi
else
  echo "Not Debian or Ubuntu; assuming the equivalents of: ${packages[*]}" >&2
fi

# Only this one program: installing its package would start a Prometheus server.
if [[ " $* " == *" check "* && ! -x build/tools/usr/bin/promtool ]] && ! command -v promtool >/dev/null; then
  mkdir -p build/tools
  (cd build/tools && { apt-get download -qq promtool || apt-get download -qq prometheus; } 2>/dev/null &&
    dpkg-deb --extract prom*.deb .) || echo "Could not fetch promtool; its test will be skipped." >&2
fi

for file in "${requirements[@]}"; do
  [[ -x build/venv/bin/pip ]] || python3 -m venv build/venv
  installed=build/venv/${file//\//-}
  if ! cmp -s "$file" "$installed"; then
    build/venv/bin/pip install --quiet --disable-pip-version-check -r "$file"
    cp "$file" "$installed"
  fi
done
