"""Search in Python: against exhaustive scoring, and to the same bits on every path."""

import collections
import csv
import gc
import io
import math
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import zipfile

import numpy as np
import postingd
import pytest
from harness import PATIENCE, run
from postingd import Client, Hit, RequestError, _search
from postings import Collection
from python_clients import PATHS, build_layout, connect, mock_server, serving

DOCUMENTS = 6000
TERMS = [f"t{number}" for number in range(120)]
OPTIONS = [
    {},
    {"k": 1},
    {"k": 10_000, "k1": 1.2, "b": 0.75},
    {"k": 100, "scorer": "bm25-pisa"},
    {"k": 100, "scorer": "impact"},
    {"k1": 0, "b": 1},
    {"k": 50, "match_all": True},
    {"k": 50, "any_of": ["t3", "nope", "t4"], "none_of": ["t5", "nor"]},
    {"k": 50, "first": 1900, "last": 4100, "scorer": "impact"},
    {"first": DOCUMENTS - 5, "names": False},
]
every_option = pytest.mark.parametrize("options", OPTIONS, ids=str)


def sample_queries():
    rng = random.Random(5)
    plain = [rng.choices(TERMS[:30], k=size) for size in [1, 1, 2, 2, 3, 5, 8]]
    weighted = [{term: rng.randrange(9) / 4 for term in rng.sample(TERMS, n)} for n in [2, 9, 100]]
    return [*plain, *weighted, ["t0", "t1"], ["t0", "nope", "t0"], ["ends"], ["empty"], []]


QUERIES = sample_queries()


@pytest.fixture(scope="module")
def collection():
    """Few lengths and frequencies make for many ties. Some frequencies are 0."""
    rng = random.Random(4)
    doc_ids = {"ends": [0, 1, 2, DOCUMENTS - 1], "empty": []}
    for rank, term in enumerate(TERMS):
        doc_ids[term] = sorted(rng.sample(range(DOCUMENTS), 5000 // (rank + 1)))
    frequencies = {t: rng.choices([0, 1, 1, 1, 2, 7], k=len(ids)) for t, ids in doc_ids.items()}
    frequencies["ends"] = [3, 2, 2, 5]
    names = ["naïve", "", "a\tb", *(f"D{doc_id}" for doc_id in range(3, DOCUMENTS))]
    return Collection(doc_ids, frequencies, rng.choices([5, 20, 21, 300], k=DOCUMENTS), names)


@pytest.fixture(scope="module")
def index(tmp_path_factory, collection):
    path = tmp_path_factory.mktemp("search") / "ranked.pdx"
    docs = collection.write_pisa(path.with_suffix(""))
    run("postingd", "build", docs, "-o", path, "--frequencies", "yes")
    return path


@pytest.fixture(scope="module")
def reference(index):
    with Client(f"file:{index}") as client:
        yield client


@pytest.fixture(scope="module", params=["whole", "documents"])
def daemons(request, tmp_path_factory, index):
    files = build_layout(index, tmp_path_factory.mktemp("layout") / index.name, request.param)
    with serving(files) as running:
        yield running


@pytest.fixture(scope="module", params=PATHS)
def client(request, daemons):
    with connect(daemons, request.param) as connected:
        yield connected


def exhaustive_scores(
    collection,
    query,
    scorer="bm25",
    k1=0.9,
    b=0.4,
    match_all=False,
    any_of=(),
    none_of=(),
    first=0,
    last=DOCUMENTS,
    **_,
):
    """Every document's score, which is 0 if it is filtered out."""

    def holding(term):
        return np.isin(doc_ids, collection.doc_ids.get(term, []))

    doc_ids, lengths = np.arange(DOCUMENTS), np.array(collection.lengths)
    norms = k1 * (1 - b + b * lengths / lengths.mean())
    scores, passes = np.zeros(DOCUMENTS), (first <= doc_ids) & (doc_ids <= last)
    for term, weight in collections.Counter(query).items():
        f = np.zeros(DOCUMENTS)
        f[holding(term)] = collection.frequencies.get(term, [])
        df = holding(term).sum()
        odds = (DOCUMENTS - df + 0.5) / (df + 0.5)
        fraction = np.divide(f, f + norms, out=np.zeros(DOCUMENTS), where=f > 0)
        parts = {
            "bm25": math.log(1 + odds) * fraction,
            "bm25-pisa": max(1e-6, math.log(odds)) * (k1 + 1) * fraction,
            "impact": f,
        }
        scores += weight * parts[scorer]
        if match_all:
            passes &= holding(term)
    if any_of:
        passes &= np.any([holding(term) for term in any_of], axis=0)
    for term in none_of:
        passes &= ~holding(term)
    return scores * passes


def exactly(rankings):
    return [(r.doc_ids.tolist(), r.scores.tobytes(), r.names, r.missing) for r in rankings]


@every_option
def test_search_gives_what_exhaustive_scoring_does(reference, collection, options):
    rankings = reference.search_many(QUERIES, **options)
    assert any(rankings)
    for query, ranking in zip(QUERIES, rankings, strict=True):
        scores = exhaustive_scores(collection, query, **options)
        best = np.argsort(-scores, kind="stable")[: min(options.get("k", 10), (scores > 0).sum())]
        np.testing.assert_allclose(ranking.scores, scores[best], rtol=0, atol=1e-11)
        np.testing.assert_allclose(ranking.scores, scores[ranking.doc_ids], rtol=0, atol=1e-11)
        order = [(-hit.score, hit.doc_id) for hit in ranking]
        assert order == sorted(set(order))
        if options.get("scorer") == "impact":  # Here NumPy rounds nothing, so its ties are true.
            assert ranking.doc_ids.tolist() == best.tolist()
        if options.get("names", True):
            assert ranking.names == [collection.names[i] or str(i) for i in ranking.doc_ids]
        named = [*query, *options.get("any_of", []), *options.get("none_of", [])]
        assert ranking.missing == [term for term in named if term not in collection.doc_ids]


def test_every_path_gives_the_same_bits(client, reference):
    for options in OPTIONS:
        expected = exactly(reference.search_many(QUERIES, **options))
        assert exactly(client.search_many(iter(QUERIES), **options)) == expected, options
        assert exactly(client.search(query, **options) for query in QUERIES) == expected, options


def test_so_does_a_package_without_the_native_module(daemons, reference):
    script = """
import pickle, sys
sys.modules["postingd._native"] = None
import postingd
assert not postingd._extension.HAS_NATIVE
addresses, queries, options = pickle.load(sys.stdin.buffer)
with postingd.Client(addresses, delivery="auto") as client:
    pickle.dump([client.search_many(queries, **each) for each in options], sys.stdout.buffer)
"""
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        input=pickle.dumps(([daemon.address for daemon in daemons], QUERIES, OPTIONS)),
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
    )
    expected = [exactly(reference.search_many(QUERIES, **options)) for options in OPTIONS]
    assert list(map(exactly, pickle.loads(output))) == expected


def test_a_ranking_is_columns_and_hits(client):
    ranking = client.search({"ends": 0.5, "nope": 1}, scorer="impact")
    hits = [Hit(5999, 2.5, "D5999"), Hit(0, 1.5, "naïve"), Hit(1, 1.0, "1"), Hit(2, 1.0, "a\tb")]
    assert list(ranking) == list(pickle.loads(pickle.dumps(ranking))) == hits
    assert (len(ranking), ranking[0], ranking[-1], ranking[1:3]) == (4, hits[0], hits[3], hits[1:3])
    assert list(map(type, ranking[0])) == [int, float, str]
    assert (ranking.doc_ids.dtype, ranking.scores.dtype) == (np.uint32, np.float64)
    assert repr(ranking) == f"Ranking({hits}, missing=['nope'])"
    nameless = client.search(["ends"], 1, scorer="impact", names=False)
    assert (list(nameless), nameless[0], nameless.names) == (
        [(5999, 5, None)],
        (5999, 5, None),
        None,
    )
    nothing = client.search(["empty"])
    assert (list(nothing), nothing.names, nothing.scores.dtype) == ([], [], np.float64)
    assert client.search_many([]) == []


@pytest.mark.parametrize("path", ["plain", "file"])
def test_names_outlive_the_client_and_changes_to_the_arrays(serve, tiny_whole_index, path):
    with connect([serve(tiny_whole_index)], path) as client:
        ranking = client.search(["motto"], scorer="impact")
    ranking.doc_ids[:] = 0
    assert ranking.names == ["3", "2", "4"]


def test_batches_keep_their_order(client, reference):
    queries = [[TERMS[number % 120], TERMS[number % 7 + 20]] for number in range(600)]
    assert exactly(client.search_many(queries)) == exactly(map(reference.search, queries))


def test_queries_past_the_limit_of_a_request_are_split(client, reference):
    query, unwanted = ["ends", "x" * 60_000], ["y" * 60_000]
    expected = exactly([reference.search(query, none_of=unwanted)]) * 150
    assert exactly(client.search_many([query] * 150, none_of=unwanted)) == expected


def test_a_reply_with_more_to_come_is_followed(serve, index, reference):
    daemon = serve(index, "--max-reply-bytes", "64KiB", "--metrics-listen", "127.0.0.1:0")
    with Client(daemon.address) as client:
        assert exactly(client.search_many(QUERIES, 1000)) == exactly(
            reference.search_many(QUERIES, 1000)
        )
    assert daemon.metric("postingd_calls_total", method="Search") > 2


@pytest.mark.parametrize(
    "arguments, error, words",
    [
        ({"k": 0}, RequestError, "^k is 0; give a number from 1 to 10000$"),
        ({"k": 10_001}, RequestError, "^k is 10001"),
        ({"k": 1.5}, TypeError, "integer"),
        ({"k1": -1}, RequestError, "^k1 is -1.0; give a finite number, 0 or more$"),
        ({"k1": math.inf}, RequestError, "^k1 is inf"),
        ({"b": 1.01}, RequestError, "^b is 1.01; give a number from 0 to 1$"),
        ({"b": math.nan}, RequestError, "^b is nan"),
        ({"scorer": "tfidf"}, RequestError, "one of bm25, bm25-pisa, impact$"),
        ({"terms": {"t1": -2}}, RequestError, "the weight of 't1' is -2.0"),
        ({"terms": {"t1": np.float32("inf")}}, RequestError, "the weight of 't1' is inf"),
        ({"terms": {"t1": 10**400}}, RequestError, "the weight of 't1' is inf"),
        ({"terms": {"t1": "2"}}, TypeError, "the weight of 't1' must be a number"),
        ({"terms": {"t1": 1e308}, "scorer": "impact"}, RequestError, "scale its weights down$"),
        (
            {"terms": list(map(str, range(1025)))},
            RequestError,
            "1025 distinct terms, and the limit is 1024$",
        ),
        ({"any_of": ["t1"] * 1000, "none_of": ["t2"] * 25}, RequestError, "have 1025 terms"),
        ({"terms": ["x" * 70_000]}, RequestError, "the limit is 65535$"),
        ({"terms": "t1 t2"}, TypeError, r"write \['t1 t2'\]$"),
        ({"none_of": "t1"}, TypeError, "^none_of must be a collection"),
        ({"first": 9, "last": 1}, RequestError, "^last is 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_arguments_are_named(client, arguments, error, words):
    options = dict(arguments)
    query = options.pop("terms", ["t1"])
    with pytest.raises(error, match=words):
        client.search(query, **options)
    with pytest.raises(error, match=words):
        client.search_many([["t0"], query], **options)


def test_the_limits_themselves_are_allowed(client):
    ranking = client.search(["ends"] * 1024, 10_000, scorer="impact", none_of=["empty"] * 1024)
    assert ranking.scores.tolist() == [5120, 3072, 2048, 2048]


def test_a_wrong_query_is_named_among_many(reference):
    with pytest.raises(RequestError, match="^query 2 of 3: the weight of 't1'"):
        reference.search_many([["t1"], {"t1": -1}, []])
    with pytest.raises(TypeError, match=r"^query 1 of 2: .* write \['t1'\]"):
        reference.search_many(["t1", "t2"])


@pytest.mark.parametrize("path", ["plain", "local", "file"])
def test_an_index_that_cannot_rank_says_how_to_rebuild_it(index, tmp_path, path):
    bare = tmp_path / "bare.pdx"
    run("postingd", "build", "-", "-o", bare, input="t1\t1,2\n")
    for files, advice in [
        ([bare], "--frequencies yes"),
        (build_layout(bare, tmp_path / "bare-split.pdx", "documents", 2), "--frequencies yes"),
        (build_layout(index, tmp_path / "terms.pdx", "terms", 2), "--shard-by documents"),
    ]:
        with serving(files) as daemons, connect(daemons, path) as client:
            for call in [lambda: client.search(["t1"]), lambda: client.search_many([])]:
                with pytest.raises(RequestError, match=advice):
                    call()


def test_a_client_ranks_once_its_shards_are_rebuilt_as_advised(index, reference, tmp_path):
    files = build_layout(index, tmp_path / index.name, "terms")
    with serving(files) as daemons, connect(daemons, "plain") as client:
        with pytest.raises(RequestError, match="--shard-by documents"):
            client.search(["t1"])
        build_layout(index, tmp_path / index.name, "documents")
        client.reload()
        assert list(client.search(["t1"])) == list(reference.search(["t1"]))


@pytest.mark.parametrize("path", ["plain", "local", "file"])
def test_all_the_queries_see_one_version(serve, tmp_path, monkeypatch, path):
    def build(frequency):
        run("postingd", "build", "-", "-o", tmp_path / "a.pdx", input=f"t\t1:{frequency}\n")

    def reload_between(queries, *_):
        yield queries[:1]
        build(2)
        client.reload()
        yield queries[1:]

    build(1)
    monkeypatch.setattr(_search, "_batches", reload_between)
    with connect([serve(tmp_path / "a.pdx")], path) as client:
        rankings = client.search_many([["t"], ["t"]], scorer="impact")
        # A remote call starts again on the new version, and a local one finishes on the old.
        assert [ranking[0].score for ranking in rankings] == ([2, 2] if path == "plain" else [1, 1])


def test_a_timeout_ends_a_search_in_this_process(reference):
    with pytest.raises(postingd.DeadlineError, match="longer timeout"):
        reference.search_many([TERMS] * 100, timeout=1e-6)


def test_ctrl_c_ends_a_long_batch(reference, monkeypatch):
    """The signal comes from another thread, which runs only if the search lets go of the GIL."""
    started, finished = threading.Event(), []

    def one_long_batch(queries, *_):
        started.set()
        yield queries * 20_000
        finished.append(True)

    def interrupt():
        if started.wait(PATIENCE):
            signal.raise_signal(signal.SIGINT)

    gc.collect()  # A finaliser that ran later would swallow the interrupt.
    monkeypatch.setattr(_search, "_batches", one_long_batch)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    interval, thread = sys.getswitchinterval(), threading.Thread(target=interrupt)
    sys.setswitchinterval(1000)
    try:
        thread.start()
        with pytest.raises(KeyboardInterrupt):
            reference.search(TERMS[:20])
    finally:
        thread.join()
        sys.setswitchinterval(interval)
        signal.signal(signal.SIGINT, handler)
    assert not finished


ONE_HIT = {"doc_ids": [1], "scores": [1]}


@pytest.mark.parametrize(
    "reply",
    [
        {"rankings": []},
        {"rankings": [], "more": True},
        {"rankings": [ONE_HIT], "more": True},
        {"rankings": [ONE_HIT, ONE_HIT]},
        {"rankings": [{"doc_ids": [1]}]},
        {"rankings": [{"doc_ids": [1, 2], "scores": [1, 1]}]},
        {"rankings": [ONE_HIT | {"scores": [math.nan]}]},
        {"rankings": [ONE_HIT | {"names": ["a", "b"]}]},
        {"rankings": [ONE_HIT | {"missing": [1]}]},
    ],
    ids=str,
)
def test_a_reply_that_does_not_fit_the_query_is_refused(pb, reply):
    with (
        mock_server(Search=lambda *_: pb.SearchResponse(**reply).SerializeToString()) as address,
        Client(address) as client,
        pytest.raises(postingd.PostingdError, match="malformed"),
    ):
        client.search(["t1"], k=1)


def test_an_older_server_is_named():
    with (
        mock_server() as address,
        Client(address) as client,
        pytest.raises(postingd.PostingdError, match=f"^{address} lacks this call"),
    ):
        client.search(["t1"])


@pytest.mark.parametrize("layout", ["whole", "documents"])
def test_vaswani_gets_the_scores_of_pisa(public_data, tmp_path, layout):
    with zipfile.ZipFile(public_data / "vaswani.zip") as archive:
        topics, top10 = (
            archive.read(f"vaswani/{n}.tsv").decode() for n in ["queries", "pisa-top10"]
        )
    queries = dict(line.split("\t") for line in topics.splitlines())
    expected = collections.defaultdict(dict)
    for row in csv.DictReader(io.StringIO(top10), delimiter="\t"):
        expected[row["qid"]][row["docno"]] = float(row["score"])
    files = build_layout(public_data / "vaswani.zip", tmp_path / "vaswani.pdx", layout)
    with Client([f"file:{file}" for file in files]) as client:
        rankings = client.search_many(map(str.split, queries.values()), 100, scorer="bm25-pisa")
    assert len(rankings) == 93
    for number, ranking in zip(queries, rankings, strict=True):
        theirs, ours = expected[number], dict(zip(ranking.names, ranking.scores, strict=True))
        assert ranking.scores[:10].tolist() == pytest.approx(list(theirs.values()), abs=1e-4)
        assert {name: ours[name] for name in theirs} == pytest.approx(theirs, abs=1e-4)
