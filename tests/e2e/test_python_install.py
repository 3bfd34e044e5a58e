"""Installing the Python package. It uses no network: this environment has what the build needs."""

import json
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
    for part in ["client/python", "proto"]:
        shutil.copytree(ROOT / part, source / part)
    shutil.copy(ROOT / ".gitignore", source)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-C", source]
    for step in [["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]]:
        subprocess.run([*git, *step], check=True, capture_output=True)
    subprocess.run(["git", "clone", "--quiet", source, clone], check=True)
    assert not list(clone.rglob("*.binpb"))
    return clone


def check_install(requirement, folder, daemon):
    subprocess.run([*PIP, "install", *OFFLINE, "--target", folder, requirement], check=True)
    output = subprocess.check_output(
        [sys.executable, "-I", "-c", PROGRAM, folder, daemon.address], env={"PATH": ""}
    )
    file, doc_ids, advice = json.loads(output)
    assert (file, doc_ids) == (str(folder / "postingd/__init__.py"), [2, 3, 4])
    assert "pip install pyarrow" in advice
    assert (folder / "postingd/py.typed").exists()


def test_from_a_git_url(checkout, tmp_path, daemon):
    check_install(f"git+file://{checkout}#subdirectory=client/python", tmp_path, daemon)


def test_from_a_wheel_of_the_source_distribution(checkout, tmp_path, daemon):
    hatch = [sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", tmp_path]
    subprocess.run(hatch, cwd=checkout / "client/python", check=True)
    [source] = tmp_path.glob("*.tar.gz")
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, source], check=True)
    [wheel] = tmp_path.glob("postingd-*-py3-none-any.whl")
    check_install(wheel, tmp_path / "site", daemon)
