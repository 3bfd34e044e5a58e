"""Times searches over TCP beside those in process, and on ten times the documents.

The contestants take turns. A figure is the median of the rounds, and a ratio the median of the
rounds' ratios.
"""

import argparse
import functools
import json
import tempfile
import time
from pathlib import Path

from frequencies import build, race, repeat_documents
from paths import output_of
from servers import PROGRAMS, daemon


def replay(address: str, queries: Path, figure: str, *flags: object) -> float:
    """Microseconds a call, as "p50" or "mean", once through the file."""
    command = [PROGRAMS / "postingctl", "load", "--server", address, "--queries", queries]
    report = json.loads(output_of(*command, "--json", *flags))
    if figure == "mean":
        return float(1e6 / report["calls_per_second"])
    return float(report["service_time_us"][figure])


def race_paths(index: Path, queries: Path, folder: Path, rounds: int) -> None:
    with daemon(index) as (address, _):
        listing = output_of(PROGRAMS / "postingctl", "terms", "--server", address).splitlines()
        rows = (row.split("\t") for row in listing[::50])
        (short := folder / "short").write_text("".join(f"{t}\n" for t, n in rows if int(n) < 128))
        for figure in "p50", "mean":
            race(
                f"one caller, {figure} in µs",
                rounds,
                {
                    "top 10 in process": functools.partial(
                        replay, f"file:{index}", queries, figure, "--search"
                    ),
                    "top 10 over TCP": functools.partial(
                        replay, address, queries, figure, "--search"
                    ),
                    "a short list over TCP": functools.partial(replay, address, short, figure),
                },
            )


def seconds_to_start(index: Path) -> float:
    start = time.perf_counter()
    with daemon(index):
        return time.perf_counter() - start


def race_starts(docs: Path, index: Path, folder: Path, rounds: int) -> None:
    build(docs, folder / "doc_ids.pdx", "no")
    indexes = {"docIDs alone": folder / "doc_ids.pdx", "with frequencies": index}
    starts = {name: functools.partial(seconds_to_start, path) for name, path in indexes.items()}
    race("from start to listening, in seconds", rounds, dict(starts))


def race_sizes(docs: Path, index: Path, queries: Path, folder: Path, rounds: int) -> None:
    repeat_documents(docs, folder / "tenfold.docs", 10)
    build(folder / "tenfold.docs", folder / "tenfold.pdx", "yes")
    indexes = {"as it is": index, "each document ten times": folder / "tenfold.pdx"}
    for k in 10, 1000:
        search = queries, "mean", "--search", "-k", k
        race(
            f"top {k} in process, mean in µs",
            rounds,
            {
                name: functools.partial(replay, f"file:{path}", *search)
                for name, path in indexes.items()
            },
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("docs", type=Path, help="a PISA .docs file, with .freqs, .sizes and .terms")
    parser.add_argument("queries", type=Path)
    parser.add_argument("--rounds", type=int, default=5)
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build(flags.docs, index := folder / "index.pdx", "yes")
        race_paths(index, flags.queries, folder, flags.rounds)
        race_starts(flags.docs, index, folder, flags.rounds)
        race_sizes(flags.docs, index, flags.queries, folder, flags.rounds)


if __name__ == "__main__":
    main()
