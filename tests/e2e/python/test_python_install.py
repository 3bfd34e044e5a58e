"""Installing the Python package. It uses no network: this environment has what the build needs."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from harness import ROOT

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-cache-dir", "--quiet"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--check-build-dependencies"]

# A program that has the package's own dependencies, and neither protoc nor the extras.
PROGRAM = """
import json, sys
sys.path.insert(0, sys.argv[1])
sys.modules.update(grpc_tools=None, pyarrow=None, pyspark=None)
import postingd
from google.protobuf import descriptor_pool
client = postingd.Client(sys.argv[2])
try:
    client.record_batches()
except ImportError as error:
    print(json.dumps([postingd.__file__, client.decode(["motto"])[0].tolist(), str(error)]))
try:
    sys.exit(descriptor_pool.Default().FindMessageTypeByName("postingd.v1.DecodeRequest"))
except KeyError:
    pass
"""


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A repository of the sources as they are now, less whatever git ignores."""
    source, clone = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("clone")
    for part in ["client/python", "cmake", "common", "index", "kernels", "proto"]:
        shutil.copytree(ROOT / part, source / part)
    shutil.copy(ROOT / ".gitignore", source)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-C", source]
    for step in [["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]]:
        subprocess.run([*git, *step], check=True, capture_output=True)
    subprocess.run(["git", "clone", "--quiet", source, clone], check=True)
    assert not list(clone.rglob("*.binpb")) + list(clone.rglob("*.so"))
    return clone


# What each delivery gives, or its error; and the libraries that are then loaded.
DELIVERIES = """
import json, sys
sys.path.insert(0, sys.argv[1])
import postingd
def attempt(address, delivery):
    try:
        return postingd.Client(address, delivery=delivery).decode(["motto"])[0].tolist()
    except postingd.RequestError as error:
        return str(error)
outcomes = [attempt(sys.argv[2], each) for each in ["auto", "packed", "local"]]
print(json.dumps([*outcomes, attempt(sys.argv[3], "plain"), open("/proc/self/maps").read()]))
"""


def check_install(requirement, folder, daemon, **env):
    install = [*PIP, "install", *OFFLINE, "--target", folder, requirement]
    subprocess.run(install, check=True, env={**os.environ, **env})

    def output_of(program):
        arguments = [folder, daemon.address, f"file:{daemon.process.args[2]}"]
        command = [sys.executable, "-I", "-c", program, *arguments]
        return json.loads(subprocess.check_output(command, env={"PATH": ""}))

    file, doc_ids, advice = output_of(PROGRAM)
    assert (file, doc_ids) == (str(folder / "postingd/__init__.py"), [2, 3, 4])
    assert "pip install pyarrow" in advice
    assert (folder / "postingd/py.typed").exists()
    return output_of(DELIVERIES)


def test_from_a_git_url_with_no_compiler(checkout, tmp_path, daemon):
    url = f"git+file://{checkout}#subdirectory=client/python"
    auto, *others, _ = check_install(url, tmp_path, daemon, CXX="/bin/false")
    assert auto == [2, 3, 4]
    assert all("needs postingd's native module" in e and "apt install g++" in e for e in others)


def test_from_a_wheel_of_the_source_distribution(checkout, tmp_path, daemon):
    build = f"import build_backend; build_backend.build_sdist({str(tmp_path)!r})"
    env = {**os.environ, "PYTHONPATH": "tools"}
    subprocess.run(
        [sys.executable, "-c", build], cwd=checkout / "client/python", env=env, check=True
    )
    [source] = tmp_path.glob("*.tar.gz")
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, source], check=True)
    [wheel] = tmp_path.glob("postingd-*-linux_*.whl")
    *answers, maps = check_install(wheel, tmp_path / "site", daemon)
    assert answers == [[2, 3, 4]] * 4
    folders = set(re.findall(r"(/\S*)/lib(?:absl|fmt|xxhash)", maps))
    assert folders == {str(tmp_path / "site/postingd/libs")}
