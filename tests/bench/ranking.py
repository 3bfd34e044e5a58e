"""Ranks the same queries with PISA and with the Python package, each on one thread.

The contestants take turns. A figure is the median of the rounds, and a ratio the median of the
rounds' ratios to postingd. PISA is timed in the native call under pyterrier-pisa, with no pandas.
That call makes a string of every hit's name, so postingd is made to as well.
"""

import argparse
import functools
import importlib
import itertools
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from frequencies import race
from numpy.typing import NDArray
from pyterrier_pisa import _pisathon as pisa

if TYPE_CHECKING:
    import postingd

K1, B = 0.9, 0.4
# Those that rank documents with any of the terms, and give what exhaustive scoring gives.
SAFE_ALGORITHMS = ["maxscore", "block_max_maxscore", "wand", "block_max_wand", "ranked_or"]
QUERIES_PER_CALL = 500  # Bounds the memory that the names take.
TOLERANCE = 1e-4  # Relative. PISA adds up single-precision numbers.

Query = list[str]


class Run(NamedTuple):
    seconds: float
    scores: list[NDArray[Any]]  # For each query, best first.


Ranker = Callable[[list[Query], int], Run]


def open_postingd(index: Path) -> "postingd.Client":
    """With this checkout's package, whose native module the build has put among its sources."""
    package = Path(__file__).resolve().parents[2] / "client/python"
    sys.path[:0] = [str(package / "src"), str(package / "tools")]
    importlib.import_module("descriptor_hook").write_descriptor()
    import postingd

    return postingd.Client(f"file:{index}")


def rank_with_postingd(client: "postingd.Client", queries: list[Query], k: int) -> Run:
    start = time.perf_counter()
    rankings = client.search_many(queries, k, scorer="bm25-pisa", k1=K1, b=B)
    for ranking in rankings:
        assert ranking.names is not None
    return Run(time.perf_counter() - start, [ranking.scores for ranking in rankings])


def open_pisa(docs: Path, work: Path) -> Any:
    """Builds PISA's index of the collection in `work`, unless a whole one is there."""

    def prepare(folder: Path) -> Any:
        context = pisa.RetrievalContext()
        pisa.prepare_index(context, str(folder), "block_simdbp", "bm25", "", bm25_k1=K1, bm25_b=B)
        return context

    folder = work / f"{docs.stem}-{docs.stat().st_size}-{int(docs.stat().st_mtime)}"
    if not folder.exists():
        work.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=work) as scratch:
            unfinished = Path(scratch, "index")
            link_collection(docs.resolve(), unfinished)
            prepare(unfinished)
            unfinished.rename(folder)
    return prepare(folder)


def link_collection(docs: Path, folder: Path) -> None:
    """Lays the files out as PisaIndex.from_ciff does."""
    folder.mkdir()
    for name in ["inv.docs", "inv.freqs", "inv.sizes", "fwd.terms"]:
        (folder / name).symlink_to(docs.with_suffix(Path(name).suffix).resolve(strict=True))
    if (names := docs.with_suffix(".documents")).exists():
        (folder / "fwd.documents").symlink_to(names)
    else:
        count = int(np.fromfile(docs, np.uint32, 2)[1])
        (folder / "fwd.documents").write_text("".join(f"{doc_id}\n" for doc_id in range(count)))
    for text, lexicon in [("fwd.terms", "fwd.termlex"), ("fwd.documents", "fwd.doclex")]:
        pisa.build_binlex(str(folder / text), str(folder / lexicon))


def rank_with_pisa(context: Any, algorithm: str, queries: list[Query], k: int) -> Run:
    numbered = list(enumerate(dict.fromkeys(query, 1.0) for query in queries))
    kinds = {"qidxs": np.int32, "docnos": object, "ranks": np.int32, "scores": np.float32}
    out: dict[str, NDArray[Any]] = {
        f"result_{name}": np.full(len(queries) * k, 0, kind) for name, kind in kinds.items()
    }
    start = time.perf_counter()
    hits = pisa.retrieve(context, algorithm, numbered, k=k, threads=1, pretokenised=True, **out)
    seconds = time.perf_counter() - start
    starts = out["result_qidxs"][:hits].searchsorted(range(1, len(queries)))
    return Run(seconds, np.split(out["result_scores"][:hits], starts))


def calls_of(queries: list[Query]) -> Iterator[list[Query]]:
    return (queries[at : at + QUERIES_PER_CALL] for at in range(0, len(queries), QUERIES_PER_CALL))


def microseconds(rank: Ranker, queries: list[Query], k: int) -> float:
    return sum(rank(some, k).seconds for some in calls_of(queries)) / len(queries) * 1e6


def check_scores(rankers: dict[str, Ranker], queries: list[Query], k: int) -> None:
    """Exits unless all agree with the first. This also warms each one up."""
    first, *others = rankers
    for some in calls_of(queries):
        expected = rankers[first](some, k).scores
        for name in others:
            for query, ours, theirs in zip(
                some, expected, rankers[name](some, k).scores, strict=True
            ):
                if len(ours) != len(theirs) or not np.allclose(ours, theirs, TOLERANCE, 0):
                    sys.exit(f"{first} and {name} differ on the top {k} of {' '.join(query)!r}")


def joined(queries: list[Query]) -> Iterator[Query]:
    """Consecutive queries as one, cut to a seeded size from 30 to 100 terms."""
    sizes, terms = random.Random(1), itertools.chain.from_iterable(queries)
    query, size = dict[str, None](), sizes.randint(30, 100)
    for term in terms:
        query[term] = None
        if len(query) == size:
            yield list(query)
            query, size = {}, sizes.randint(30, 100)


def read_queries(path: Path) -> list[Query]:
    """Without repeated terms, which PISA would count once."""
    lines = path.read_text().splitlines()
    return [list(dict.fromkeys(terms)) for line in lines if (terms := line.split("\t")[-1].split())]


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("docs", type=Path, help="a PISA .docs file, with .freqs, .sizes and .terms")
    parser.add_argument("index", type=Path, help="the same collection as .pdx, with frequencies")
    parser.add_argument("queries", type=Path, help="a query a line")
    parser.add_argument("--work", type=Path, required=True, help="keeps PISA's index between runs")
    parser.add_argument("--every", type=positive, default=1, metavar="N", help="every Nth query")
    parser.add_argument("--rounds", type=positive, default=5)
    flags = parser.parse_args()
    short = read_queries(flags.queries)[:: flags.every]
    if not (long := list(joined(short))):
        parser.error("there are too few queries to join into a long one")
    context = open_pisa(flags.docs, flags.work)
    with open_postingd(flags.index) as client:
        for title, queries, algorithms in [
            ("queries", short, SAFE_ALGORITHMS),
            ("queries of 30 to 100 terms", long, ["maxscore"]),
        ]:
            rankers: dict[str, Ranker] = {"postingd": functools.partial(rank_with_postingd, client)}
            for algorithm in algorithms:
                rankers[f"PISA {algorithm}"] = functools.partial(rank_with_pisa, context, algorithm)
            for k in [10, 1000]:
                check_scores(rankers, queries, k)
                contestants: dict[str, Callable[[], float]] = {
                    name: functools.partial(microseconds, rank, queries, k)
                    for name, rank in rankers.items()
                }
                heading = f"{len(queries)} {title}, top {k}: the scores agree; µs a query"
                race(heading, flags.rounds, contestants)


if __name__ == "__main__":
    main()
