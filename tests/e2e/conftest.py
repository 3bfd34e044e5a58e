import contextlib

import pytest
from certificates import Pki
from harness import Daemon, build_index, sample_lists, stock_api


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


@pytest.fixture
def serve():
    """Starts daemons that stop when the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(Daemon(*arguments, **options))


@pytest.fixture(scope="session")
def pki(tmp_path_factory):
    return Pki(tmp_path_factory.mktemp("pki"))


@pytest.fixture(scope="session")
def pb():
    return stock_api()[0]
