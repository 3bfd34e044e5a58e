"""Runs the real programs for the end-to-end tests."""

import functools
import importlib
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
import urllib.request
from array import array
from pathlib import Path

import grpc
from grpc_tools import protoc

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("POSTINGD_TEST_BUILD", ROOT / "build"))
PATIENCE = 120  # Seconds before a test gives up on something that should happen.


def command_for(program, *arguments):
    return [str(BUILD / "bin" / program), *map(str, arguments)]


def run(program, *arguments, status=0, env=None, text=True, **options):
    """Runs postingd or postingctl to its end, and checks its exit status unless that is None."""
    done = subprocess.run(
        command_for(program, *arguments),
        capture_output=True,
        text=text,
        timeout=5 * PATIENCE,
        env={**os.environ, **(env or {})},
        **options,
    )
    assert status is None or done.returncode == status, done.stderr
    return done


def wait_until(condition):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


@functools.cache
def stock_api():
    """The messages and the stub as any user would generate them."""
    source = ROOT / "proto/postingd/v1"
    with tempfile.TemporaryDirectory() as folder:
        outputs = [f"--python_out={folder}", f"--grpc_python_out={folder}"]
        assert protoc.main(["protoc", f"-I{source}", *outputs, "decoder.proto"]) == 0
        sys.path.append(folder)
        messages = importlib.import_module("decoder_pb2")
        return messages, importlib.import_module("decoder_pb2_grpc").DecoderStub


def sample_lists(seed=1, longest=400_000):
    """Lists of every shape, by term."""
    rng = random.Random(seed)
    lists = {
        "motto": [2, 3, 4],
        "empty": [],
        "edges": [0, 2**31, 2**32 - 2],
        "naïve": [7],
        "run": list(range(1000, 1700)),
        "long": sorted(rng.sample(range(4 * longest), longest)),
        "medium": sorted(rng.sample(range(4 * longest), longest // 20)),
    }
    for number in range(300):
        lists[f"t{number}"] = sorted(rng.sample(range(5000), rng.choice([1, 2, 9, 127, 256, 257])))
    return lists


def as_text(lists):
    return "".join(f"{term}\t{','.join(map(str, ids))}\n" for term, ids in lists.items())


def as_pisa(lists):
    words = array("I", [1, max((ids[-1] + 1 for ids in lists.values() if ids), default=0)])
    for ids in lists.values():
        words.append(len(ids))
        words.extend(ids)
    return words.tobytes()


def build_index(path, lists, *flags):
    run("postingd", "build", "-", "--format", "text", "-o", path, *flags, input=as_text(lists))
    return path


def index_copies(process_id):
    """The inodes of the sealed indexes that a process has mapped."""
    maps = Path(f"/proc/{process_id}/maps").read_text()
    return set(re.findall(r"(\d+) +/memfd:postingd-index", maps))


class Daemon:
    """A running `postingd serve`: on a free loopback port and the CPU, unless the flags differ."""

    def __init__(self, *arguments, env=None, defaults=True, prefix=()):
        arguments = [str(argument) for argument in arguments]
        for flag, value in {"--listen": "127.0.0.1:0", "--backends": "cpu"}.items():
            if defaults and flag not in arguments:
                arguments += [flag, value]
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._channels = []
        self.process = subprocess.Popen(
            [*prefix, *command_for("postingd", "serve", *arguments)],
            stderr=self._log,
            env={**os.environ, **(env or {})},
        )
        self.address = self.wait_for_log(r'listening on ([^\s"]+)')[1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def log(self):
        return os.pread(self._log.fileno(), 1 << 24, 0).decode()

    def wait_for_log(self, pattern):
        def search():
            running = self.process.poll() is None
            match = re.search(pattern, self.log())
            assert match or running, self.log()
            return match

        return wait_until(search)

    def ctl(self, *arguments, **options):
        return run("postingctl", "--server", self.address, *arguments, **options)

    def channel(self, credentials=None, options=()):
        """A connection of its own, with gRPC's default limits."""
        options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0), *options]
        if credentials:
            channel = grpc.secure_channel(self.address, credentials, options)
        else:
            channel = grpc.insecure_channel(self.address, options)
        self._channels.append(channel)
        return channel

    def stub(self, credentials=None, options=()):
        return stock_api()[1](self.channel(credentials, options))

    def metrics_page(self):
        """Needs --metrics-listen."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.wait_for_log(r'metrics at ([^\s"]+)')[1]) as page:
            return page.read().decode()

    def metric(self, name, **labels):
        """The sum of the series that have these labels."""
        wanted = [f'{label}="{value}"' for label, value in labels.items()]
        series = re.findall(rf"^{name}({{.*}})? (\S+)$", self.metrics_page(), re.MULTILINE)
        return sum(float(value) for has, value in series if all(w in has for w in wanted))

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """Fails unless the daemon ends cleanly, or was killed on purpose."""
        for channel in self._channels:
            channel.close()
        self.process.terminate()
        try:
            assert self.process.wait(PATIENCE) in (0, -signal.SIGKILL), self.log()
        finally:
            self.kill()
