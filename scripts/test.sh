#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. Arguments go to CMake.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/build-tests.sh "$@"
ctest --preset test --parallel "$(nproc)"
build/venv/bin/pytest --numprocesses "$(nproc)" --dist loadfile
