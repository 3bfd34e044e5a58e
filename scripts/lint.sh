#!/usr/bin/env bash
# Runs every formatter, linter and type checker. Run scripts/test.sh first: clang-tidy reads its build.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh lint
PATH=$PWD/build/venv/bin:$PATH
files() { git ls-files -z --cached --others --exclude-standard "$@"; }

files '*.cc' '*.h' '*.cu' '*.cuh' '*.cl' | xargs -0 clang-format-19 --dry-run --Werror
files '*.sh' .ci/run packaging/postinst | xargs -0 shellcheck --external-sources
ruff format --check --quiet
ruff check --quiet
mypy
hadolint docker/Dockerfile*
kubernetes-validate --strict docker/kubernetes/*.yaml docker/kubernetes/gpu/*.yaml >/dev/null
buf lint proto
buf breaking proto --against tests/data/api-v1.binpb

python scripts/tidy.py

cuda=$(sed -n 's|^CUDAToolkit_BIN_DIR:PATH=\(.*\)/bin$|\1|p' build/CMakeCache.txt)
if [[ -d $cuda ]]; then
  # Clang's CUDA wrapper includes a header that CUDA 13 no longer has.
  mkdir -p build/lint && : >build/lint/texture_fetch_functions.h
  files '*.cu' | xargs -0 -P "$(nproc)" -I {} clang-tidy --quiet {} -- -x cuda -std=c++20 -w \
    --cuda-host-only -nocudalib "--cuda-path=$cuda" -I. -isystem "$cuda/include/cccl" \
    -isystem build/lint 2> >(grep -v 'warnings generated' >&2)
fi
echo "The linters found nothing."
