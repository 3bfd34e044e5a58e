"""Measures whole commands, and delivery over loopback beside Redis."""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from servers import BUILD, PROGRAMS, daemon, free_port, running

POSTINGD, POSTINGCTL = PROGRAMS / "postingd", PROGRAMS / "postingctl"
DOC_IDS_ONLY = ["--frequencies", "no"]  # frequencies.py measures the rest.


def measure(*command: object, repeats: int = 1) -> tuple[float, float]:
    """The median seconds of a command whose output is discarded, and its peak megabytes."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        timed = ["/usr/bin/time", "--format=%M", *map(str, command)]
        done = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), int(done.stderr.split()[-1]) * 1024 / 1e6


def resident_megabytes(process_id: int) -> float:
    pages = int(Path(f"/proc/{process_id}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGESIZE") / 1e6


def export_seconds(address: str, *flags: str) -> float:
    return measure(POSTINGCTL, "export", "-o", "-", "--server", address, *flags, repeats=7)[0]


def millions_of_doc_ids(index: Path) -> float:
    words = subprocess.check_output([POSTINGD, "verify", index], text=True).split()
    return int(words[words.index("docIDs") + 1]) / 1e6


def commands(index: Path) -> None:
    millions = millions_of_doc_ids(index)
    size = index.stat().st_size / 1e6
    print(f"file: {size:.1f} MB, {size * 8 / millions:.2f} bits a docID")
    with daemon(index) as (address, process_id):
        print(f"idle daemon: {resident_megabytes(process_id):.1f} MB")
        for flags in [], ["--packed"], ["--delivery", "local"]:
            print(
                "export", *flags, f"- {millions / export_seconds(address, *flags):.0f} M docIDs/s"
            )


def peers(index: Path) -> None:
    redis = free_port()
    with (
        daemon(index) as (address, _),
        running(redis, "redis-server", "--bind", "127.0.0.1", "--port", redis, "--save", ""),
    ):
        subprocess.run([BUILD / "bench/delivery_bench", address, str(redis)], check=True)


def sweep(index: Path) -> None:
    millions = millions_of_doc_ids(index)
    chunks = ["16KiB", "64KiB", "128KiB", "256KiB", "512KiB", "1MiB"]
    print("export, M docIDs/s, by threads and chunk size:", *chunks)
    for threads in 1, 2, 4:
        print(f"  {threads}:", end="")
        for chunk in chunks:
            with daemon(index, "--threads", threads, "--chunk-bytes", chunk) as (address, _):
                print(f" {millions / export_seconds(address):5.0f}", end="")
        print()


def scaling(index: Path) -> None:
    print("uniform lists: seconds and MB to re-encode, seconds to export, MB to serve")
    generated = index.with_name("generated.pdx")
    for lists, length in (100_000, 200), (1_000_000, 200), (100_000, 2000):
        shape = ["--terms", lists, "--documents", length * 1000, "--distribution", "uniform"]
        measure(POSTINGD, "generate", "-o", generated, *shape, *DOC_IDS_ONLY)
        seconds, memory = measure(POSTINGD, "build", generated, "-o", generated, repeats=3)
        with daemon(generated) as (address, process_id):
            figures = [seconds, memory, export_seconds(address), resident_megabytes(process_id)]
        print(f"  {lists:>9} of {length:>4}:", *(f"{figure:8.3f}" for figure in figures))


PARTS: dict[str, Callable[[Path], None]] = {
    part.__name__: part for part in [commands, peers, sweep, scaling]
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collection", help="anything that postingd build reads")
    parser.add_argument("--part", action="append", choices=PARTS, help="may be repeated [all]")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        index = Path(folder) / "index.pdx"
        seconds, memory = measure(
            POSTINGD, "build", arguments.collection, "-o", index, *DOC_IDS_ONLY
        )
        print(f"build: {millions_of_doc_ids(index) / seconds:.0f} M docIDs/s, {memory:.0f} MB")
        for name in arguments.part or PARTS:
            PARTS[name](index)


if __name__ == "__main__":
    main()
