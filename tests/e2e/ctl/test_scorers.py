"""Which scorer ranks an index, and which mean length it uses."""

import contextlib
import math
import random

import ciff
import pytest
from harness import ROOT, run
from postingd import Client, RequestError
from python_clients import PATHS, connect, serving

RELEASED = ROOT / "tests/data/format-1"
VECTORS = '{"id": "a", "vector": {"cat": 3, "dog": 1}}\n{"id": "b", "vector": {"cat": 2}}\n'


def best_by_formula(path, terms, scorer, k1, b):
    """Returns every document's score, from the CIFF file itself."""
    header, lists, records = ciff.read(path.read_bytes())
    lengths = [record.doclength for record in records]
    mean = header.average_doclength if scorer == "bm25" else sum(lengths) / len(lengths)
    scores = {}
    for each in (each for each in lists if each.term in terms):
        odds = (len(records) - each.df + 0.5) / (each.df + 0.5)
        idf = math.log1p(odds) if scorer == "bm25" else max(1e-6, math.log(odds)) * (k1 + 1)
        doc_id = 0
        for posting in each.postings:
            doc_id += posting.docid
            norm = k1 * (1 - b + b * (lengths[doc_id] / mean if mean else 1))
            scores[doc_id] = scores.get(doc_id, 0) + idf * posting.tf / (posting.tf + norm)
    return scores


def check_against_formula(client, path, terms, k, **parameters):
    expected = best_by_formula(path, terms, **parameters)
    ranking = client.search(terms, k, **parameters)
    assert ranking.scores.tolist() == pytest.approx(sorted(expected.values())[::-1][:k], rel=1e-7)
    assert ranking.scores.tolist() == pytest.approx(
        [expected[d] for d in ranking.doc_ids], rel=1e-7
    )
    return ranking


@pytest.mark.parametrize("scorer", ["bm25", "bm25-pisa"])
@pytest.mark.parametrize(("k1", "b"), [(0.9, 0.4), (1.2, 0.75), (3, 1), (0.9, 0)])
def test_released_shards_of_a_ciff_file_rank_as_the_whole_index(tmp_path, scorer, k1, b):
    source = RELEASED / "rounded.ciff"
    run("postingd", "build", source, "-o", tmp_path / "whole.pdx")
    whole = Client(f"file:{tmp_path}/whole.pdx")
    shards = Client([f"file:{RELEASED}/rounded.{number}-of-2.pdx" for number in range(2)])
    for terms in [["ant"], ["ant", "bee"], ["ant", "bee", "cow"]]:
        ranking = check_against_formula(whole, source, terms, 10, scorer=scorer, k1=k1, b=b)
        assert list(shards.search(terms, 10, scorer=scorer, k1=k1, b=b)) == list(ranking)


@pytest.mark.parametrize(("longest", "stated"), [(200, 3), (200, 110), (200, 5000), (0, 40)])
def test_the_bounds_hold_however_far_the_stated_mean_is_from_the_lengths(tmp_path, longest, stated):
    rng = random.Random(1)
    lists = []
    for term, size in {"ant": 6000, "bee": 2500, "cow": 700}.items():
        frequencies = [int(rng.paretovariate(2)) for _ in range(size)]
        lists.append(ciff.postings_list(term, sorted(rng.sample(range(9000), size)), frequencies))
    records = [(doc_id, "", rng.randint(0, longest)) for doc_id in range(9000)]
    source = tmp_path / "a.ciff"
    source.write_bytes(ciff.write(lists, records, average_doclength=stated))
    run("postingd", "build", source, "-o", tmp_path / "a.pdx")
    client = Client(f"file:{tmp_path}/a.pdx")
    for b in [0.1, 0.4, 0.9, 1]:
        for terms, k in [(["ant"], 10), (["bee"], 100), (["ant", "bee", "cow"], 10)]:
            check_against_formula(client, source, terms, k, scorer="bm25", k1=1.5, b=b)


@pytest.mark.parametrize("shards", [0, 2])
@pytest.mark.parametrize("path", PATHS)
def test_the_index_names_the_scorer_unless_the_search_does(tmp_path, shards, path):
    index = tmp_path / "a.pdx"
    split = ["--shards", shards, "--shard-by", "documents"] if shards else []
    run("postingd", "build", "-", "-o", index, "--scorer", "impact", *split, input=VECTORS)
    with serving(sorted(tmp_path.glob("*.pdx"))) as daemons, connect(daemons, path) as client:
        assert client.describe().index.default_scorer == "impact"
        assert client.search(["cat"]).scores.tolist() == [3, 2]
        assert client.search(["cat"], scorer="bm25").scores[0] < 1
        addresses = [
            f"file:{each.process.args[2]}" if path == "file" else each.address for each in daemons
        ]
        ctl = [
            "postingctl",
            "--server",
            ";".join(addresses),
            "--delivery",
            path.replace("file", "plain"),
        ]
        assert run(*ctl, "search", "cat").stdout == "0\t3\ta\n1\t2\tb\n"
        assert run(*ctl, "search", "cat", "--scorer", "bm25").stdout.startswith("0\t0.1")
        assert "default scorer impact" in run(*ctl, "info").stdout


def test_scorer_0_on_the_wire_stays_bm25_and_encoding_again_keeps_the_default(serve, tmp_path, pb):
    index = tmp_path / "a.pdx"
    run("postingd", "build", "-", "-o", index, "--scorer", "impact", input=VECTORS)
    run("postingd", "build", index, "-o", index, "--codec", "ef")
    stub = serve(index).stub()
    request = pb.SearchRequest(queries=[{"terms": ["cat"]}])
    assert stub.Search(request).rankings[0].scores[0] < 1
    request.use_index_scorer = True
    assert stub.Search(request).rankings[0].scores == [3, 2]
    run("postingd", "build", index, "-o", index, "--scorer", "bm25-pisa")
    assert "default scorer  bm25-pisa" in run("postingd", "verify", index).stdout


@pytest.mark.parametrize("queries", ['{"vector": {"cat": 0.5}}', "7\t" + "cat " * 50])
def test_a_note_says_when_bm25_ranks_vectors_because_no_scorer_was_named(tmp_path, queries):
    def notes(build_flags, search_flags):
        built = run("postingd", "build", "-", "-o", tmp_path / "a.pdx", *build_flags, input=VECTORS)
        search = ["search", "--server", f"file:{tmp_path}/a.pdx", "--queries", "-", *search_flags]
        searched = run("postingctl", *search, input=queries)
        return ["--scorer impact" in done.stderr for done in (built, searched)]

    assert notes([], []) == [True, True]
    assert notes([], ["--scorer", "bm25"]) == [True, False]
    assert notes(["--scorer", "bm25"], []) == [False, False]


@pytest.mark.parametrize(
    ("weight", "scorer", "k1", "refusal"),
    [
        (1, "bm25", 1.7e308, "k1 is 1.7e"),
        (1e100, "bm25", 1.7e308, "k1 is 1.7e"),
        (1, "bm25", 1e307, "k1 is 1e"),
        (1e-320, "bm25", 0.9, "underflow"),
        (1, "bm25", 1e290, None),
        (1e-290, "bm25", 0.9, None),
        (1, "bm25-pisa", 1.7e308, None),
    ],
)
def test_an_extreme_query_is_scored_rightly_or_refused(tmp_path, weight, scorer, k1, refusal):
    run("postingd", "build", "-", "-o", tmp_path / "a.pdx", input="cat\t0:2\ndog\t1:2,2:2\n")
    with pytest.raises(RequestError, match=refusal) if refusal else contextlib.nullcontext():
        [hit] = Client(f"file:{tmp_path}/a.pdx").search({"cat": weight}, scorer=scorer, k1=k1)
        expected = math.log(4 / 1.5) * 2 / (2 + k1) if scorer == "bm25" else math.log(2.5 / 1.5) * 2
        assert hit.score == pytest.approx(weight * expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "doc_ids",
    [
        [d for d in range(100_000, 140_000) if d % 100],
        [d for d in range(10**9, 10**9 + 3000) if d % 100],
        [3, *range(10**9, 10**9 + 3000), 2**32 - 1],
        list(range(7, 2**32, 2**21)),
    ],
    ids=["from 100,000", "from a billion", "with outliers", "scattered"],
)
def test_lengths_are_found_however_the_doc_ids_are_spread(tmp_path, doc_ids):
    lengths = [1 + doc_id % 251 for doc_id in doc_ids]
    pairs = ",".join(map("{}:{}".format, doc_ids, lengths))
    run("postingd", "build", "-", "-o", tmp_path / "a.pdx", input=f"cat\t{pairs}\n")
    client = Client(f"file:{tmp_path}/a.pdx")
    assert client.documents([0, *doc_ids]).lengths.tolist() == [0, *lengths]
    totals = client.describe().index.totals
    idf = math.log((totals.documents + 1) / (len(doc_ids) + 0.5))
    ranking = client.search(["cat"], 10_000, k1=1e-3, b=1e-3)
    for hit in ranking:
        length = 1 + hit.doc_id % 251
        norm = 1e-3 * (1 - 1e-3 + 1e-3 * length / totals.mean_length)
        assert hit.score == pytest.approx(idf * length / (length + norm), rel=1e-9)
    assert len(ranking) == min(len(doc_ids), 10_000)
    if doc_ids[0] == 100_000:
        assert b"DIDS" not in (tmp_path / "a.pdx").read_bytes()[-400:]


def test_the_limit_on_terms_counts_distinct_ones(serve, tmp_path, pb):
    run("postingd", "build", "-", "-o", tmp_path / "a.pdx", "--scorer", "impact", input=VECTORS)
    daemon, terms = serve(tmp_path / "a.pdx"), ["cat"] * 1500
    for address in daemon.address, f"file:{tmp_path}/a.pdx":
        assert Client(address).search(terms).scores.tolist() == [4500, 3000]
        assert run("postingctl", "--server", address, "search", *terms).stdout.startswith("0\t4500")
    request = pb.SearchRequest(queries=[{"terms": terms}], use_index_scorer=True)
    assert daemon.stub().Search(request).rankings[0].scores == [4500, 3000]
