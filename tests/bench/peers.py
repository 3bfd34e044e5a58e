#!/usr/bin/env python3
"""Times postingd's decoders and the packaged peers on the same lists, in one run.

The peers are FastPFor (pyfastpfor), each codec followed by the library's prefix sum, and Roaring
(pyroaring), to a new array. As in `postingd bench`, a round decodes every list of a band once, the
best round by the thread's own clock counts, and the output is checked. So that Python does not
count against a peer, the time of as many calls on lists of one docID is subtracted from its own.
"""

import argparse
import importlib
import json
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import matplotlib
import numpy as np
import pyroaring
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

pyfastpfor = importlib.import_module("pyfastpfor")  # It has no type stubs.

DocIds = NDArray[np.uint32]

BANDS = {
    "128+": range(128, 2**32),
    "4096-65535": range(4096, 65536),
    "65536+": range(65536, 2**32),
}

# Each peer, and the codec of ours that it is compared with.
COUNTERPARTS = {
    "simdoptpfor": "auto",
    "roaring": "auto",
    "simdfastpfor256": "pfor",
    "simdbinarypacking": "bp128",
    "vbyte": "vbyte",
    "maskedvbyte": "vbyte",
    "varintgb": "group-varint",
    "varintg8iu": "varint-g8iu",
    "simple9": "simple9",
    "simple16": "simple16",
    "simple8b": "simple8b",
    "vsencoding": "vse",
}

# In integers: some FastPFor codecs read and write past their data.
SLACK = 4096


@dataclass(frozen=True)
class Result:
    name: str
    bits: float  # A docID.
    speed: float  # Billions of docIDs a second.


@dataclass(frozen=True)
class Stored:
    """Some lists as a peer keeps them."""

    size: int  # In bytes.
    decode_all: Callable[[], None]


def read_lists(path: Path, lengths: range) -> list[DocIds]:
    """The lists of those lengths in a PISA .docs file."""
    words = np.fromfile(path, dtype=np.uint32)
    lists = []
    start = 2  # Past the document count.
    while start < len(words):
        length = int(words[start])
        if length in lengths:
            lists.append(words[start + 1 : start + 1 + length].copy())
        start += 1 + length
    return lists


def store_in_fastpfor(name: str, lists: Sequence[DocIds]) -> Stored:
    codec = pyfastpfor.getCodec(name)
    decode, prefix_sum = codec.decodeArray, pyfastpfor.prefixSum1
    arena = np.zeros(sum(2 * len(doc_ids) + 32 for doc_ids in lists) + SLACK, dtype=np.uint32)
    out = np.zeros(max(map(len, lists)) + SLACK, dtype=np.uint32)
    room = len(out)
    jobs = []
    start = 0
    for doc_ids in lists:
        gaps = doc_ids.copy()
        pyfastpfor.delta1(gaps, len(gaps))
        words = codec.encodeArray(gaps, len(gaps), arena[start:], len(arena) - start)
        jobs.append((arena[start : start + words], words, len(doc_ids)))
        start += (words + 3) // 4 * 4  # The SIMD codecs need aligned lists.

    for (encoded, words, count), doc_ids in zip(jobs, lists, strict=True):
        decode(encoded, words, out, room)
        prefix_sum(out, count)
        check(name, out[:count], doc_ids)

    def decode_all() -> None:
        for encoded, words, count in jobs:
            decode(encoded, words, out, room)
            prefix_sum(out, count)

    return Stored(4 * sum(words for _, words, _ in jobs), decode_all)


def store_in_roaring(lists: Sequence[DocIds]) -> Stored:
    bitmaps = [pyroaring.BitMap(doc_ids.tolist(), optimize=True) for doc_ids in lists]
    for bitmap, doc_ids in zip(bitmaps, lists, strict=True):
        check("roaring", np.frombuffer(bitmap.to_array(), dtype=np.uint32), doc_ids)

    def decode_all() -> None:
        for bitmap in bitmaps:
            bitmap.to_array()

    return Stored(sum(len(bitmap.serialize()) for bitmap in bitmaps), decode_all)


def store(name: str, lists: Sequence[DocIds]) -> Stored:
    return store_in_roaring(lists) if name == "roaring" else store_in_fastpfor(name, lists)


def check(name: str, decoded: DocIds, doc_ids: DocIds) -> None:
    if not np.array_equal(decoded, doc_ids):
        sys.exit(f"{name} decoded a list of {len(doc_ids)} wrongly")


def seconds_for(work: Callable[[], None]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


def time_peers(lists: Sequence[DocIds], rounds: int) -> dict[str, Result]:
    heads = [doc_ids[:1] for doc_ids in lists]
    stored = {name: (store(name, lists), store(name, heads)) for name in COUNTERPARTS}
    whole: dict[str, list[float]] = {name: [] for name in stored}
    overhead: dict[str, list[float]] = {name: [] for name in stored}
    for _ in range(rounds):
        for name, (stored_lists, stored_heads) in stored.items():
            whole[name].append(seconds_for(stored_lists.decode_all))
            overhead[name].append(seconds_for(stored_heads.decode_all))
    count = sum(map(len, lists))
    return {
        name: Result(
            name,
            8 * stored_lists.size / count,
            count / max(min(whole[name]) - min(overhead[name]), 1e-9) / 1e9,
        )
        for name, (stored_lists, _) in stored.items()
    }


def time_ours(postingd: Path, docs: Path, band: str, rounds: int) -> tuple[str, dict[str, Result]]:
    """The instruction set, and a result for each of our codecs and yardsticks."""
    command = [str(postingd), "bench", str(docs), "--json", f"--band={band}", f"--rounds={rounds}"]
    bench = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if bench.returncode != 0:
        sys.exit(bench.returncode)  # It has said why.
    rows = json.loads(bench.stdout)["rows"]
    return rows[0]["isa"], {
        row["codec"]: Result(row["codec"], row["bits_per_docid"], row["docids_per_second"] / 1e9)
        for row in rows
    }


def build_flags(package: str) -> str:
    """The compiler, optimisation and processor that a package's debug information records."""
    library = Path(importlib.import_module(package).__file__ or "").read_bytes()
    producer = re.search(rb"GNU C\+\+\d+ ([\d.]+)([^\0]*)", library)
    if producer is None:
        return f"{package} {version(package)}: its library does not record its flags"
    flags = dict.fromkeys(re.findall(r"-O\w+|-march=\S+", producer[2].decode()))
    return f"{package} {version(package)}: g++ {producer[1].decode()} {' '.join(flags)}"


def print_table(ours: dict[str, Result], pairs: Sequence[tuple[Result, str]]) -> None:
    print("| ours | bits | G/s | peer | bits | G/s | our size | our speed |")
    print("|---|---|---|---|---|---|---|---|")
    for peer, counterpart in pairs:
        own = ours[counterpart]
        print(
            f"| {own.name} | {own.bits:.2f} | {own.speed:.2f} "
            f"| {peer.name} | {peer.bits:.2f} | {peer.speed:.2f} "
            f"| {own.bits / peer.bits:.2f}x | {own.speed / peer.speed:.2f}x |"
        )
    compared = {counterpart for _, counterpart in pairs}
    for own in ours.values():
        if own.name not in compared:
            print(f"| {own.name} | {own.bits:.2f} | {own.speed:.2f} | | | | | |")


def label_points(axes: Axes, points: Sequence[tuple[Result, str]]) -> None:
    """Names each point in its colour, at the nearest place that is still free."""
    centres = [axes.transData.transform((point.bits, point.speed)) for point, _ in points]
    taken = [Bbox.from_bounds(x - 5, y - 5, 10, 10) for x, y in centres]
    places = [(side, rise) for rise in (0, 5, -5, 10, -10, 16, -16) for side in (6, -6)]
    for point, colour in points:
        label = axes.annotate(
            point.name, (point.bits, point.speed), textcoords="offset points", xytext=(0, 0)
        )
        label.set(color=colour, fontsize=8, verticalalignment="center")
        for side, rise in places:
            label.set(position=(side, rise), horizontalalignment="left" if side > 0 else "right")
            if label.get_window_extent().count_overlaps(taken) == 0:
                break
        taken.append(label.get_window_extent())


def write_plot(path: Path, title: str, ours: dict[str, Result], peers: Sequence[Result]) -> None:
    figure = Figure(figsize=(10, 7))
    axes = figure.subplots()
    codecs = [own for own in ours.values() if own.name not in ("memcpy", "memset")]
    groups = [("postingd", codecs, "#0066cc", "o"), ("peers", peers, "#c04000", "s")]
    for name, results, colour, marker in groups:
        bits, speeds = [result.bits for result in results], [result.speed for result in results]
        axes.scatter(bits, speeds, s=22, color=colour, marker=marker, label=name)
    axes.axhline(ours["memcpy"].speed, color="grey", linestyle="--", label="memcpy, at 32 bits")
    axes.set(title=title, xlabel="bits a docID", ylabel="billions of docIDs a second")
    axes.set_ylim(bottom=0)
    axes.set_xmargin(0.1)
    axes.grid(color="#eeeeee")
    axes.set_axisbelow(True)
    axes.legend(loc="upper left")
    figure.draw_without_rendering()
    label_points(axes, [(point, colour) for _, results, colour, _ in groups for point in results])
    with matplotlib.rc_context({"svg.fonttype": "none"}):  # Keeps an SVG small.
        figure.savefig(path, bbox_inches="tight")


def parse_extra(text: str) -> Result:
    match = re.fullmatch(r"(.+)=([\d.]+),([\d.]+)", text)
    if match is None:
        raise argparse.ArgumentTypeError("write it as NAME=BITS,G_PER_S")
    return Result(match[1], float(match[2]), float(match[3]))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("docs", type=Path, help="a PISA .docs file")
    parser.add_argument("--postingd", type=Path, default=Path("build/bin/postingd"))
    parser.add_argument("--band", choices=BANDS, default="128+", help="list lengths [128+]")
    parser.add_argument("--rounds", type=int, default=7, help="how many to take the best of [7]")
    parser.add_argument("--plot", type=Path, help="write size against speed to this SVG or PNG")
    parser.add_argument(
        "--extra",
        type=parse_extra,
        action="append",
        default=[],
        metavar="NAME=BITS,G_PER_S",
        help="a peer timed elsewhere, to compare with auto",
    )
    arguments = parser.parse_args()
    for path in (arguments.docs, arguments.postingd):
        if not path.is_file():
            parser.error(f"{path} is not a file")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    isa, ours = time_ours(arguments.postingd, arguments.docs, arguments.band, arguments.rounds)
    lists = read_lists(arguments.docs, BANDS[arguments.band])
    peers = time_peers(lists, arguments.rounds)
    title = f"{arguments.docs.stem}, lists of {arguments.band}, one thread, {isa}"
    print(f"{title}: {len(lists)} lists, {sum(map(len, lists))} docIDs")
    print(build_flags("pyfastpfor"), build_flags("pyroaring"), sep="\n")
    print("A peer's time is less that of as many calls on lists of one docID.\n")
    pairs = [(extra, "auto") for extra in arguments.extra]
    pairs += [(peer, COUNTERPARTS[peer.name]) for peer in peers.values()]
    print_table(ours, pairs)
    if arguments.plot is not None:
        write_plot(arguments.plot, title, ours, [peer for peer, _ in pairs])


if __name__ == "__main__":
    main()
