#!/usr/bin/env bash
# The checks that are too slow for every change. They take over an hour on two cores.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/test.sh
scripts/sanitize.sh asan
scripts/sanitize.sh tsan
scripts/fuzz.sh 600
build/venv/bin/python tests/e2e/support/soak.py 300
scripts/test-oldest.sh
