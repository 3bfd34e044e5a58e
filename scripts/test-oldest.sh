#!/usr/bin/env bash
# Tests the Python package with the lowest versions that its pyproject.toml allows, on the lowest
# Python if that is installed. Run scripts/test.sh first: this uses its programs.
set -euo pipefail
cd "$(dirname "$0")/.."

# floors EXTRA: what it takes to build the package and use that extra, each at its lowest version.
floors() {
  python3 - "$1" <<'END'
import sys, tomllib
with open("client/python/pyproject.toml", "rb") as file:
    toml = tomllib.load(file)
project = toml["project"]
extra = project["optional-dependencies"][sys.argv[1]]
for each in toml["build-system"]["requires"] + project["dependencies"] + extra:
    print(each.replace(">=", "==") if ">=" in each else sys.exit(f"{each} has no lowest version"))
END
}

lowest=$(sed -n 's/^requires-python = ">=\(.*\)"$/\1/p' client/python/pyproject.toml)
for python in "python$lowest" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$lowest".*/bin/python python3; do
  if "$python" -c '' 2>/dev/null; then break; fi
done
venv=build/oldest
"$python" -m venv --clear $venv

install() {
  $venv/bin/pip install --quiet --disable-pip-version-check --only-binary grpcio,numpy,pyarrow "$@"
}

# Without its sources on the path, the tests import the installed package.
run_tests() {
  echo "== $($venv/bin/python --version) with $(paste -sd ' ' $venv/floors.txt)"
  $venv/bin/pytest -o pythonpath=client/python/tools "$@"
}

floors arrow >$venv/floors.txt
install -r $venv/floors.txt kubernetes-validate pytest pyyaml wheel \
  "grpcio-health-checking$(sed -n 's/^grpcio==/==/p' $venv/floors.txt)"
install --no-build-isolation --no-deps ./client/python
run_tests tests/e2e/python

floors spark >$venv/floors.txt
install -r $venv/floors.txt
run_tests tests/e2e/spark/test_spark.py
