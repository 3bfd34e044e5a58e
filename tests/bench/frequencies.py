"""Measures what frequencies cost in space and time, also for those who do not ask for them.

The contestants take turns. A figure is the median of the rounds, and a ratio the median of the
rounds' ratios.
"""

import argparse
import functools
import json
import re
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from paths import millions, output_of
from servers import PROGRAMS, daemon


def race(title: str, rounds: int, contestants: dict[str, Callable[[], float]]) -> None:
    """Prints each one's figure, and its ratio to the first's."""
    results: dict[str, list[float]] = {name: [] for name in contestants}
    for number in range(rounds):
        for name in list(contestants)[:: 1 if number % 2 else -1]:
            results[name].append(contestants[name]())
    print(title)
    first = next(iter(results.values()))
    for name, figures in results.items():
        ratio = statistics.median(a / b for a, b in zip(figures, first, strict=True))
        print(f"  {name:40} {statistics.median(figures):9.2f} {ratio:6.2f}x", flush=True)


def build(source: Path, index: Path, frequencies: str) -> tuple[float, float]:
    """Returns the seconds and the megabytes that it took."""
    command = [PROGRAMS / "postingd", "build", source, "-o", index, "--frequencies", frequencies]
    timed = ["/usr/bin/time", "-f", "%e %M", *map(str, command)]
    done = subprocess.run(timed, capture_output=True, text=True, check=True)
    seconds, kilobytes = done.stderr.split()[-2:]
    return float(seconds), float(kilobytes) * 1024 / 1e6


def race_builds(source: Path, folder: Path, rounds: int) -> None:
    def seconds(frequencies: str) -> float:
        taken, memory[frequencies] = build(source, folder / f"{frequencies}.pdx", frequencies)
        return taken

    memory: dict[str, float] = {}
    ways = {f"--frequencies {way}": way for way in ["no", "yes"]}
    title = f"build {source.name}, seconds"
    race(title, rounds, {name: functools.partial(seconds, way) for name, way in ways.items()})
    print(f"  memory: {memory['no']:.0f} MB without, {memory['yes']:.0f} MB with")


def print_sizes(without: Path, whole: Path) -> None:
    report = output_of(PROGRAMS / "postingd", "verify", whole)
    doc_ids = int(re.findall(r"docIDs +(\d+)", report)[0])
    added = 8 * (whole.stat().st_size - without.stat().st_size) / doc_ids
    own = re.findall(r"frequencies +(\S+)", report)[0]
    print(f"bits a posting: frequencies {own}, all that they bring {added:.2f}")


def decoded(programs: Path, index: Path) -> dict[str, float]:
    """M a second, for `auto` and any frequencies."""
    flags = ["--codec", "auto", "--band", "128+", "--rounds", 9, "--json"]
    report = json.loads(output_of(programs / "postingd", "bench", index, *flags))
    rows = report["rows"] + report.get("frequencies", [])
    return {row["codec"]: row["docids_per_second"] / 1e6 for row in rows}


def race_decoders(index: Path, release: Path, rounds: int) -> None:
    def doc_ids() -> float:
        speeds = decoded(PROGRAMS, index)
        ratios.append(speeds["frequencies"] / speeds["auto"])
        return speeds["auto"]

    ratios: list[float] = []
    contestants = {"the release": lambda: decoded(release, index)["auto"], "now": doc_ids}
    race("bench, lists of 128+, M docIDs/s", rounds, contestants)
    print(f"  frequencies decode at {statistics.median(ratios):.2f}x the speed of docIDs")


def race_clients(folder: Path, queries: Path, release: Path, rounds: int) -> None:
    with (
        daemon(folder / "no.pdx", programs=release) as (old, _),
        daemon(folder / "yes.pdx") as (new, _),
    ):
        for delivery in ["plain", "packed", "local"]:
            now = functools.partial(millions, PROGRAMS, new, queries, "--delivery", delivery)
            contestants: dict[str, Callable[[], float]] = {}
            if delivery != "local":  # The first release has no --delivery.
                flags = ["--packed"] * (delivery == "packed")
                before = functools.partial(millions, release, old, queries, *flags)
                contestants["the release"] = before
            contestants["now"] = now
            contestants["now, with frequencies"] = functools.partial(now, "--frequencies")
            race(f"load, {delivery}, M docIDs/s", rounds, contestants)


def repeat_documents(docs: Path, copy: Path, times: int) -> None:
    """Writes a PISA collection that has each document so many times."""
    documents = int(np.fromfile(docs, np.uint32, 2)[1])
    for suffix in [".docs", ".freqs", ".sizes"]:
        words = np.fromfile(docs.with_suffix(suffix), np.uint32)
        step = documents if suffix == ".docs" else 0
        shifts = np.arange(times, dtype=np.uint32)[:, None] * np.uint32(step)
        with copy.with_suffix(suffix).open("wb") as out:
            at = 2 if step else 0
            out.write(np.array([1, documents * times][:at], np.uint32).tobytes())
            while at < len(words):
                start, at = at + 1, at + 1 + int(words[at])
                out.write(((at - start) * times).to_bytes(4, "little"))
                out.write((words[start:at] + shifts).tobytes())
    copy.with_suffix(".terms").symlink_to(docs.with_suffix(".terms").resolve())


def main() -> None:
    parts = ["build", "decode", "clients", "ciff", "scaling"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("docs", type=Path, help="a PISA .docs file, with .freqs, .sizes and .terms")
    parser.add_argument("queries", type=Path)
    parser.add_argument("release", type=Path, help="a built checkout from before frequencies")
    parser.add_argument("--part", action="append", choices=parts, help="all, unless named")
    parser.add_argument("--rounds", type=int, default=5)
    flags = parser.parse_args()
    wanted, release = flags.part or parts, flags.release / "build/bin"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        race_builds(flags.docs, folder, flags.rounds if "build" in wanted else 1)
        print_sizes(folder / "no.pdx", folder / "yes.pdx")
        if "decode" in wanted:
            race_decoders(folder / "yes.pdx", release, flags.rounds)
        if "clients" in wanted:
            race_clients(folder, flags.queries, release, 3 * flags.rounds)
        if "ciff" in wanted:
            ciff = folder / "copy.ciff"
            output_of(
                PROGRAMS / "postingctl", f"--server=file:{folder}/yes.pdx", "export", "-o", ciff
            )
            race_builds(ciff, folder, flags.rounds)
        if "scaling" in wanted:
            repeat_documents(flags.docs, folder / "tenfold.docs", 10)
            for docs in [flags.docs, folder / "tenfold.docs"]:
                seconds, memory = build(docs, folder / "yes.pdx", "yes")
                print(f"build {docs.name}: {seconds:.1f} s, {memory:.0f} MB")


if __name__ == "__main__":
    main()
