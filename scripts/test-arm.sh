#!/usr/bin/env bash
# Cross-compiles the codecs for 64-bit ARM, and tests their NEON decoders under qemu.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh build test check
cmake -S tests/arm -B build-arm -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ "$@" >/dev/null
cmake --build build-arm --parallel "$(nproc)"
qemu-aarch64 build-arm/bin/codec_test --gtest_brief=1 '--gtest_filter=-*scalar'
