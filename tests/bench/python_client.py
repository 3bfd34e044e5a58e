"""Measures the Python client against the C++ one, on one daemon and the same long lists.

    build/venv/bin/python tests/bench/python_client.py INDEX.pdx

One call at a time over TCP loopback; the clients take turns, and each one's best round counts. The
C++ side is `postingctl load`, which drops each message, while Python keeps whole lists.
"""

import argparse
import functools
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / f) for f in ["tests/e2e", "client/python/src", "client/python/tools"]]

from descriptor_hook import write_descriptor  # noqa: E402
from harness import Daemon  # noqa: E402

write_descriptor()

import postingd  # noqa: E402

LONG_LIST = 65536


def cpp_rate(daemon: Daemon, queries: list[list[str]], seconds: float) -> float:
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        file.write("".join(" ".join(query) + "\n" for query in queries))
        file.flush()
        report = daemon.ctl("load", "--queries", file.name, "--duration", seconds, "--json")
    return float(json.loads(report.stdout)["docids_per_second"])


def decode_all(client: postingd.Client, queries: list[list[str]]) -> int:
    return sum(len(ids) for query in queries for ids in client.decode(query) if ids is not None)


def scan(client: postingd.Client) -> int:
    columns: Iterable[Any] = (batch["doc_ids"] for batch in client.record_batches())
    return sum(len(column.values) for column in columns)


def python_rate(fetch: Callable[[], int], seconds: float) -> float:
    doc_ids, start = 0, time.perf_counter()
    while (taken := time.perf_counter() - start) < seconds:
        doc_ids += fetch()
    return doc_ids / taken


def main() -> None:
    parser = argparse.ArgumentParser(description="Compares the Python and C++ clients' speed.")
    parser.add_argument("index", type=Path)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=0.5, help="of each client in a round")
    flags = parser.parse_args()

    with Daemon(flags.index) as daemon, postingd.Client(daemon.address) as client:
        terms = [each.term for each in client.terms() if each.length >= LONG_LIST]
        if not terms:
            sys.exit(f"{flags.index} has no list of {LONG_LIST} docIDs; use a larger index")
        print(f"{len(terms)} lists of {LONG_LIST} docIDs or more; M docIDs/s")
        for size in [1, 16]:
            queries = [terms[start : start + size] for start in range(0, len(terms), size)]
            fetch = functools.partial(decode_all, client, queries)
            cpp = python = 0.0
            for _ in range(flags.rounds):
                cpp = max(cpp, cpp_rate(daemon, queries, flags.seconds))
                python = max(python, python_rate(fetch, flags.seconds))
            print(
                f"{size:2} a call: C++ {cpp / 1e6:.0f}, Python {python / 1e6:.0f}, "
                f"ratio {python / cpp:.2f}"
            )
        whole = max(python_rate(lambda: scan(client), flags.seconds) for _ in range(flags.rounds))
        print(f"the whole index as Arrow batches: {whole / 1e6:.0f}")


if __name__ == "__main__":
    main()
