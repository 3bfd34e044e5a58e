"""Finds something for each device backend to run on."""

import functools
import os
import re

import pytest
from harness import BUILD, Daemon


def module_or_skip(backend):
    if not (BUILD / f"lib/postingd/{backend}.so").exists():
        pytest.skip(f"built without {backend}")


def simulator(**settings):
    """The environment that runs CUDA on the simulator, with these POSTINGD_SIM_ settings."""
    module_or_skip("cuda")
    folders = [str(BUILD / "cuda_sim"), os.environ.get("LD_LIBRARY_PATH")]
    variables = {f"POSTINGD_SIM_{name.upper()}": str(value) for name, value in settings.items()}
    return {"LD_LIBRARY_PATH": ":".join(filter(None, folders)), **variables}


@functools.cache
def _working(index):
    with Daemon(index, "--listen", "127.0.0.1:0", defaults=False) as daemon:
        return re.findall(r"^backend (\w+): (?!unavailable)", daemon.ctl("info").stdout, re.M)


def environment_for(index, *backends):
    """CUDA gets a real GPU where there is one. Skips the test if a backend has nothing."""
    if "opencl" in backends and "opencl" not in _working(index):
        pytest.skip("no OpenCL device")
    return simulator() if "cuda" in backends and "cuda" not in _working(index) else {}


def counts_in(path):
    """The simulator's counts, from the file that its setting names."""
    return {name: int(value) for name, value in map(str.split, path.read_text().splitlines())}
