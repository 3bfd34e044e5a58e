import contextlib
import os
from pathlib import Path

import pytest
from certificates import Pki
from harness import Daemon, build_index, run, sample_lists, stock_api
from postings import sample_collection


@pytest.fixture(scope="session")
def lists():
    return sample_lists()


@pytest.fixture(scope="session")
def index(tmp_path_factory, lists):
    return build_index(tmp_path_factory.mktemp("index") / "sample.pdx", lists)


@pytest.fixture(scope="session")
def daemon(index):
    """Serves `lists` to every test that changes nothing."""
    with Daemon(index) as running:
        yield running


@pytest.fixture(scope="session")
def tiny_whole_index(tmp_path_factory):
    """One list with frequencies, on which every call succeeds."""
    path = tmp_path_factory.mktemp("tiny") / "sample.pdx"
    run("postingd", "build", "-", "-o", path, input="motto\t2:1,3:4,4:1\n")
    return path


@pytest.fixture(scope="session")
def collection():
    return sample_collection()


@pytest.fixture(scope="session")
def whole_index(tmp_path_factory, collection):
    """`collection` with its frequencies. Its PISA files and its two shards lie beside it."""
    path = tmp_path_factory.mktemp("whole") / "whole.pdx"
    docs = collection.write_pisa(path.with_suffix(""))
    for flags in [[], ["--shards", 2]]:
        run("postingd", "build", docs, "-o", path, "--frequencies", "yes", *flags)
    return path


@pytest.fixture(scope="session")
def whole_daemon(whole_index):
    with Daemon(whole_index) as running:
        yield running


@pytest.fixture(scope="session")
def whole_shards(whole_index):
    """The addresses of a daemon for each shard."""
    first, second = (whole_index.with_suffix(f".{number}-of-2.pdx") for number in range(2))
    with Daemon(first) as one, Daemon(second) as other:
        yield [one.address, other.address]


@pytest.fixture
def serve():
    """Starts daemons that stop when the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(Daemon(*arguments, **options))


@pytest.fixture
def public_data():
    if "POSTINGD_TEST_DATA" not in os.environ:
        pytest.skip("POSTINGD_TEST_DATA is not set")
    return Path(os.environ["POSTINGD_TEST_DATA"])


@pytest.fixture(scope="session")
def pki(tmp_path_factory):
    return Pki(tmp_path_factory.mktemp("pki"))


@pytest.fixture(scope="session")
def pb():
    return stock_api()[0]
