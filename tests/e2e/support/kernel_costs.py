"""Counts what the CUDA path costs, on the simulator: on the full tiles of lists of 16,384 or more.

    build/venv/bin/python tests/e2e/support/kernel_costs.py gcide.pdx

Each list is a call of its own, which is the costliest way to ask.
"""

import struct
import sys
import tempfile
from collections import Counter
from itertools import pairwise
from pathlib import Path

from devices import counts_in, simulator
from harness import Daemon, run, stock_api

TILE, SECTOR, SHORTEST = 256, 32, 16384

# The most of each that CI allows.
BUDGETS = {
    "warp instructions a tile": 400,
    "shared passes an access": 1.25,
    "sectors read for each that holds a tile": 4,
    "bytes to the device a tile": 1,
    "docID bytes that the host copies": 0,
    "runtime calls an untimed launch, less its replies": 4,
    "copies a reply": 1,
}


def section(index, tag):
    """One section of a .pdx file."""
    (count,) = struct.unpack_from("<I", index, 12)
    offset = 40
    for name, _, size, _ in struct.iter_unpack("<4sIQQ", index[-24 * count :]):
        if name == tag:
            return index[offset : offset + size]
        offset += size
    raise KeyError(tag)


def varint(stream):
    value = shift = 0
    for byte in stream:
        value, shift = value | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            return value


def long_lists(index):
    """For each: its number, the last docID of its full tiles, and the sectors that hold each."""
    tiles, table, start = section(index, b"TILE"), iter(section(index, b"LIST")), 0
    for number, _codec in enumerate(table):
        count, size = varint(table), varint(table)
        if count >= SHORTEST:
            entries = -(-count // TILE) - 1
            directory = struct.unpack_from(f"<{2 * entries}I", tiles, start)
            bases, offsets = directory[::2], directory[1::2]
            edges = [start + offset for offset in (8 * entries, *offsets)]
            sectors = [(b - 1) // SECTOR - a // SECTOR + 1 for a, b in pairwise(edges)]
            yield number, bases[-1] - 1, sectors
        start += size


def measure(source, codec, folder):
    """The figures of BUDGETS, for the lists of the index `source` in `codec`."""
    index, path = Path(folder, f"{codec}.pdx"), Path(folder, "counts")
    run("postingd", "build", source, "-o", index, "--codec", codec)
    pb, total, untimed = stock_api()[0], Counter(), Counter()
    flags = ["--backends", "cpu,cuda", "--cuda-threshold", 1]
    with Daemon(index, *flags, env=simulator(counts=path)) as daemon:
        decode = daemon.stub().Decode
        for number, last, sectors in long_lists(index.read_bytes()):
            wanted = {"list_ids": [number], "range": pb.DocIdRange(last=last)}
            expected = decode(pb.DecodeRequest(backend=pb.BACKEND_CPU, **wanted)).lists[0].doc_ids
            before = Counter(counts_in(path))
            got = decode(pb.DecodeRequest(**wanted)).lists[0]
            added = Counter(counts_in(path)) - before + Counter(replies=1)
            assert got.backend == pb.BACKEND_CUDA and got.doc_ids == expected
            assert len(expected) == TILE * len(sectors)
            total += added + Counter(tiles=len(sectors), sectors=sum(sectors))
            if added["event_records"] == 0:
                untimed += added
    figures = [
        total["warp_instructions"] / total["tiles"],
        total["shared_passes"] / total["shared_accesses"],
        total["global_sectors_read"] / total["sectors"],
        total["bytes_to_device"] / total["tiles"],
        total["bytes_to_pageable"],
        (untimed["calls"] - untimed["replies"]) / untimed["launches"],
        total["copies_to_host"] / total["replies"],
    ]
    return dict(zip(BUDGETS, figures, strict=True))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        columns = {codec: measure(sys.argv[1], codec, scratch) for codec in ["pfor", "ef", "auto"]}
    print(f"{'':52}" + "".join(f"{name:>9}" for name in [*columns, "budget"]))
    for name, budget in BUDGETS.items():
        cells = [*(column[name] for column in columns.values()), budget]
        print(f"{name:52}" + "".join(f"{cell:9.2f}" for cell in cells))
