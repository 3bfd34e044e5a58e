#!/usr/bin/env bash
# Installs what is missing, and builds the programs with their tests. Arguments go to CMake.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh build test
cmake --preset test "-DPOSTINGD_PYTHON=$PWD/build/venv/bin/python" "$@"
cmake --build --preset test --parallel "$(nproc)"
