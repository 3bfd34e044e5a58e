"""Soaks a daemon on loopback, then overloads it. Exits 1 on a wrong answer or on growth."""

import argparse
import collections
import os
import random
import re
import signal
import statistics
import tempfile
import threading
import time
from array import array
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
from calls import refusal
from harness import Daemon, build_index, run, sample_lists, stock_api, wait_until

CLIENTS = 64
BUDGET_MIB = 64
EXPECTED_ERRORS = {"CANCELLED", "DEADLINE_EXCEEDED", "RESOURCE_EXHAUSTED"}
pb, Stub = stock_api()


def memory_mib(daemon, field="VmRSS"):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s*(\d+)", status)[1]) / 1024


def connect(daemon):
    options = ["grpc.use_local_subchannel_pool", 1], ["grpc.enable_http_proxy", 0]
    return grpc.insecure_channel(daemon.address, [*options, ("grpc.http2.bdp_probe", 0)])


class Soak:
    """Two versions of an index take turns, and each reply is checked against the one it names."""

    def __init__(self, folder):
        self.files, self.truth = [], {}
        for seed in 1, 2:
            lists = sample_lists(seed, longest=200_000)
            self.files.append(build_index(folder / f"{seed}.pdx", lists))
            described = run("postingd", "verify", self.files[-1]).stdout
            version = re.search(r"index version +(\w+)", described)[1]
            self.truth[version] = {term: array("I", ids) for term, ids in lists.items()}
        self.terms = [*lists, *["long", "medium"] * 8]
        self.live = folder / "live.pdx"
        self.live.symlink_to(self.files[0])
        self.stop = threading.Event()

    def check(self, reply):
        for piece in reply.lists:
            whole = self.truth[reply.index_version][piece.term]
            wanted = whole[piece.offset : piece.offset + len(piece.doc_ids)]
            assert piece.length == len(whole) and array("I", piece.doc_ids) == wanted, piece.term
            assert piece.last == (piece.offset + len(wanted) == len(whole))

    def act(self, stub, rng):
        kinds = {"unary": 60, "stream": 20, "cancel": 10, "deadline": 9, "stall": 1}
        [kind] = rng.choices(list(kinds), list(kinds.values()))
        request = pb.DecodeRequest(terms=rng.sample(self.terms, 3))
        if kind == "unary":
            self.check(stub.Decode(request))
        elif kind == "stream":
            for reply in stub.DecodeStream(request):
                self.check(reply)
        else:
            request.terms.extend(["long"] * 100)
            stream = stub.DecodeStream(request, timeout=0.02 if kind == "deadline" else None)
            self.check(next(stream))
            self.stop.wait({"stall": 4, "deadline": 0.05, "cancel": 0}[kind])
            stream.cancel()
        return kind

    def client(self, daemon, seed):
        rng, tally = random.Random(seed), collections.Counter()
        while not self.stop.is_set():
            with connect(daemon) as channel:
                for _ in range(20):
                    try:
                        tally[self.act(Stub(channel), rng)] += 1
                    except grpc.RpcError as error:
                        assert error.code().name in EXPECTED_ERRORS, error
                        tally[error.code().name] += 1
        return tally

    def run(self, seconds):
        flags = ["--reply-memory", f"{BUDGET_MIB}MiB", "--max-reply-bytes", "4MiB"]
        samples = []
        with (
            Daemon(self.live, *flags, "--stall-timeout", 2) as daemon,
            ThreadPoolExecutor(CLIENTS) as pool,
        ):
            clients = [pool.submit(self.client, daemon, seed) for seed in range(CLIENTS)]
            end = time.monotonic() + seconds
            try:
                while time.monotonic() < end and not any(client.done() for client in clients):
                    time.sleep(1)
                    self.live.unlink()
                    self.live.symlink_to(self.files[len(samples) % 2])
                    daemon.process.send_signal(signal.SIGHUP)
                    descriptors = len(os.listdir(f"/proc/{daemon.process.pid}/fd"))
                    # The system may drop and reread the pages of libraries as it likes.
                    samples.append((memory_mib(daemon, "RssAnon"), descriptors))
            finally:
                self.stop.set()
            print(
                "calls:", dict(sum((client.result() for client in clients), collections.Counter()))
            )
            log = daemon.log()
            print(
                log.count("info reloaded"),
                "reloads;",
                log.count("stalled"),
                "cuts of stalled readers",
            )
        quarter = len(samples) // 4
        for column, (name, slack) in enumerate([("MiB of own memory", 8), ("descriptors", 4)]):
            early, late = (
                statistics.median(sample[column] for sample in part)
                for part in (samples[quarter : 2 * quarter], samples[-quarter:])
            )
            print(f"{name}: {early:.0f} in the second quarter, {late:.0f} in the last")
            assert late <= early + slack, f"{name} grew"


def overload(index):
    """Asks for ten times the budget at once, from clients that read nothing for a while."""
    flags = ["--reply-memory", f"{BUDGET_MIB}MiB", "--max-reply-bytes", "4MiB"]
    with Daemon(index, *flags, "--chunk-bytes", "1MiB", "--max-queued", 16) as daemon:
        idle = memory_mib(daemon)
        outcomes = collections.Counter()
        request = pb.DecodeRequest(terms=["long"] * 5)  # Just under 4 MiB.
        for _ in range(5):
            channels = [connect(daemon) for _ in range(10 * BUDGET_MIB // 4 // 2)]
            stalled = [Stub(channel).DecodeStream(request) for channel in channels]
            calls = [Stub(channel).Decode.future(request) for channel in channels]
            outcomes.update(call.code().name for call in calls)
            for stream, channel in zip(stalled, channels, strict=True):
                stream.cancel()
                channel.close()
        wait_until(lambda: not refusal(daemon.stub().Decode, pb.DecodeRequest(terms=["long"])))
        growth = memory_mib(daemon, "VmHWM") - idle
    print(f"overload: {dict(outcomes)}; peak {growth:.0f} MiB over idle, budget {BUDGET_MIB}")
    assert outcomes.keys() - {"OK"} == {"RESOURCE_EXHAUSTED"} and growth <= BUDGET_MIB


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", nargs="?", type=int, default=300)
    with tempfile.TemporaryDirectory() as scratch:
        soak = Soak(Path(scratch))
        soak.run(parser.parse_args().seconds)
        overload(soak.files[0])
