"""Times each kind of call alone, and beside 16 callers of each other kind, with --threads 2.

Then times a light search beside a crowd of callers who each send searches of 500 terms.
"""

import argparse
import contextlib
import importlib
import multiprocessing
import random
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from multiprocessing.synchronize import Event
from pathlib import Path
from typing import Any

import grpc
from servers import BUILD, PROGRAMS, daemon

RIVALS = 16
SECONDS = 1.0
CHANNEL_OPTIONS = [("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0)]

Call = tuple[str, bytes]  # A method and its request.


def kinds_of_call(address: str) -> tuple[dict[str, Call], Call, Call]:
    """Returns the kinds of call by name, then the light search, and then the heavy one."""
    sys.path[:0] = [str(BUILD.parent / "client/python" / folder) for folder in ["src", "tools"]]
    importlib.import_module("descriptor_hook").write_descriptor()
    message_class = importlib.import_module("postingd._api").message_class

    def call(method: str, **fields: Any) -> Call:
        request = message_class(method.removesuffix("Stream") + "Request")(**fields)
        return f"/postingd.v1.Decoder/{method}", request.SerializeToString()

    listing = subprocess.check_output([PROGRAMS / "postingctl", "terms", "--server", address])
    rows = listing.splitlines()
    lengths = [int(row.rsplit(b"\t", 1)[1]) for row in rows]
    longest = sorted(range(len(lengths)), key=lambda number: -lengths[number])
    frequent = [rows[number].split(b"\t")[0].decode() for number in longest[:2000]]
    common = frequent[:30]
    every_list = {"first": 0, "count": len(lengths)}
    light = call("Search", queries=[{"terms": ["struct", "page"]}])
    heavy = call("Search", queries=[{"terms": random.Random(1).sample(frequent, 500)}])
    kinds = {
        "short": call("Decode", list_ids=longest[-1:], batch={}),
        "long": call("Decode", list_ids=longest[:1], batch={}),
        "stream": call("DecodeStream", list_ids=longest[:20], batch={}),
        "3 terms": call("Intersect", list_ids=longest[:3], count_only=True),
        "repeats": call("Intersect", list_ids=longest[:1] * 256, count_only=True),
        "union": call("Intersect", any_terms=common, count_only=True),
        "search": call("Search", queries=[{"terms": common}], k=1000),
        "range": call("DecodeStream", list_span=every_list, range={"last": 0}, batch={}),
        "lengths": call("GetLengths", list_ids=longest[:100_000]),
    }
    return kinds, light, heavy


def times_of(address: str, call: Call) -> Iterator[float]:
    """Makes the call over and over, and gives the milliseconds of each."""
    with grpc.insecure_channel(address, CHANNEL_OPTIONS) as channel:
        method, request = call
        streams = method.endswith("Stream")
        send: Any = channel.unary_stream(method) if streams else channel.unary_unary(method)
        while True:
            start = time.perf_counter()
            list(send(request)) if streams else send(request)
            yield (time.perf_counter() - start) * 1000


def sample_times(address: str, call: Call, seconds: float) -> list[float]:
    times = times_of(address, call)
    next(times)  # It connects.
    taken = [next(times) for _ in range(3)]
    while sum(taken) < seconds * 1000:
        taken.append(next(times))
    return taken


def median_time(address: str, call: Call) -> float:
    return statistics.median(sample_times(address, call, SECONDS))


def call_forever(address: str, call: Call, count: int, busy: Event) -> None:
    def repeat() -> None:
        for _ in times_of(address, call):
            busy.set()

    for _ in range(count):
        threading.Thread(target=repeat).start()
    threading.Event().wait()


@contextlib.contextmanager
def rivals(address: str, call: Call, count: int = RIVALS) -> Iterator[None]:
    context = multiprocessing.get_context("spawn")
    busy = context.Event()
    process = context.Process(target=call_forever, args=(address, call, count, busy))
    process.start()
    try:
        if not busy.wait(120):
            raise SystemExit("the rivals got no answer")
        yield
    finally:
        process.kill()
        process.join()


def compare_kinds(address: str, calls: dict[str, Call]) -> None:
    alone = {name: median_time(address, call) for name, call in calls.items()}
    print(f"{'median ms of':<16}", *(f"{name:>15}" for name in calls))
    print(f"{'alone':<16}", *(f"{each:15.2f}" for each in alone.values()))
    for rival, rival_call in calls.items():
        with rivals(address, rival_call):
            times = {name: median_time(address, calls[name]) for name in calls if name != rival}
        cells = {name: f"{each:.2f} ({each / alone[name]:.0f}x)" for name, each in times.items()}
        print(f"beside {rival:<9}", *(f"{cells.get(name, ''):>15}" for name in calls), flush=True)


def time_beside_crowd(address: str, light: Call, heavy: Call, crowd: int) -> None:
    alone = median_time(address, light)
    with rivals(address, heavy, crowd):
        times = sample_times(address, light, 10 * SECONDS)
    print(
        f"top 10 for 'struct page': {alone:.1f} ms alone; beside {crowd} searches of 500 terms, "
        f"median {statistics.median(times):.1f} ms and slowest {max(times):.1f} ms of {len(times)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("index", type=Path)
    parser.add_argument("--programs", type=Path, default=PROGRAMS, help="where postingd is")
    parser.add_argument("--crowd", type=int, default=200, help="how many callers send 500 terms")
    parser.add_argument("--only-crowd", action="store_true", help="leave out the table of kinds")
    flags = parser.parse_args()
    with daemon(flags.index, "--threads", 2, programs=flags.programs) as (address, _):
        kinds, light, heavy = kinds_of_call(address)
        if not flags.only_crowd:
            compare_kinds(address, kinds)
        time_beside_crowd(address, light, heavy, flags.crowd)


if __name__ == "__main__":
    main()
