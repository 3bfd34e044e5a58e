"""Search and the filters of Intersect, through a stock stub and through postingctl."""

import json
import math
import zipfile
from concurrent import futures

import ciff
import grpc
import ir_measures
import pytest
from calls import refusal
from harness import run, wait_until

WAYS = ["plain", "packed", "local", "auto", "file"]


def scores_of(collection, weights, scorer="bm25", k1=0.9, b=0.4):
    """Of every document that has a term."""
    count = len(collection.lengths)
    mean, scores = sum(collection.lengths) / count, {}
    for term, weight in weights.items():
        odds = (count - len(collection.doc_ids[term]) + 0.5) / (len(collection.doc_ids[term]) + 0.5)
        idf = math.log1p(odds) if scorer == "bm25" else max(1e-6, math.log(odds)) * (k1 + 1)
        for doc_id, f in zip(collection.doc_ids[term], collection.frequencies[term], strict=True):
            share = f and f / (f + k1 * (1 - b + b * collection.lengths[doc_id] / mean))
            scores[doc_id] = scores.get(doc_id, 0) + weight * (
                f if scorer == "impact" else idf * share
            )
    return scores


def best(scores, k):
    return sorted(((d, s) for d, s in scores.items() if s > 0), key=lambda h: (-h[1], h[0]))[:k]


def assert_ranking(ranking, expected):
    assert list(ranking.doc_ids) == [doc_id for doc_id, _ in expected]
    assert list(ranking.scores) == pytest.approx([score for _, score in expected], rel=1e-7)


def ctl(way, daemon, index, *arguments, **options):
    if way == "file":
        return run("postingctl", "--server", f"file:{index}", *arguments, **options)
    return daemon.ctl("--delivery", way, *arguments, **options)


def search_text(tmp_path, content, *arguments, name="lists.txt", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    run("postingd", "build", tmp_path / name, "-o", tmp_path / "a.pdx")
    return run("postingctl", "--server", f"file:{tmp_path}/a.pdx", "search", *arguments, **options)


@pytest.mark.parametrize("scorer", ["bm25", "bm25-pisa", "impact"])
def test_the_best_documents_are_those_of_the_formula(whole_daemon, collection, pb, scorer):
    weights = {"long": 0.25, "t3": 2, "t7": 1, "edges": 1}
    request = pb.SearchRequest(
        queries=[
            {"terms": weights, "weights": weights.values()},
            {"terms": ["t3", "no", "t3"]},
            {},
        ],
        scorer="SCORER_" + scorer.upper().replace("-", "_"),
        k=300,
        k1=1.2,
        b=0.75,
    )
    weighted, repeated, empty = whole_daemon.stub().Search(request).rankings
    assert_ranking(weighted, best(scores_of(collection, weights, scorer, 1.2, 0.75), 300))
    assert list(weighted.names) == [collection.names[doc_id] for doc_id in weighted.doc_ids]
    assert_ranking(repeated, best(scores_of(collection, {"t3": 2}, scorer, 1.2, 0.75), 300))
    assert list(repeated.missing) == [1]
    assert not empty.doc_ids


def test_filters_choose_documents_and_add_nothing(whole_daemon, collection, pb):
    held = {term: set(doc_ids) for term, doc_ids in collection.doc_ids.items()}
    some = [f"t{number}" for number in range(20)]
    scores = scores_of(collection, {"long": 1})
    pair = scores_of(collection, {"long": 1, "motto": 1})
    cases = [
        ({"any_terms": [*some, "no"]}, scores, set().union(*map(held.get, some))),
        ({"not_terms": some}, scores, held["long"].difference(*map(held.get, some))),
        ({"range": {"first": 70_000, "last": 70_099}}, scores, range(70_000, 70_100)),
        ({"terms": ["long", "motto"], "match_all": True}, pair, held["long"] & held["motto"]),
        ({"terms": ["long", "t3"], "weights": [1, 0], "match_all": True}, scores, held["t3"]),
        ({"terms": ["long", "no"], "match_all": True}, scores, []),
        ({"any_terms": ["no"]}, scores, []),
        ({"weights": [0]}, scores, []),
    ]
    queries = [{"terms": ["long"], **fields} for fields, _, _ in cases]
    reply = whole_daemon.stub().Search(pb.SearchRequest(queries=queries, without_names=True))
    for ranking, (_, among, passing) in zip(reply.rankings, cases, strict=True):
        assert_ranking(ranking, best({d: s for d, s in among.items() if d in passing}, 10))
        assert not ranking.names


@pytest.mark.parametrize(
    ("fields", "query", "cause"),
    [
        ({"k": 0}, {}, "k is 0"),
        ({"k": 10_001}, {}, "from 1 to 10000"),
        ({"k1": -0.1}, {}, "k1 is -0.1"),
        ({"k1": math.inf}, {}, "k1 is inf"),
        ({"b": 1.01}, {}, "b is 1.01"),
        ({"b": math.nan}, {}, "b is nan"),
        ({"scorer": 9}, {}, "no scorer"),
        (
            {},
            {"terms": list(map(str, range(1025)))},
            "query 2 of 2: the query has more than 1024 distinct",
        ),
        ({}, {"not_terms": ["a"] * 1025}, "in its filters"),
        ({}, {"terms": ["a", "b"], "weights": [1]}, "2 terms and 1 weights"),
        ({}, {"terms": ["a", "b"], "weights": [1, -1]}, "weight of term 2 is -1"),
        ({}, {"terms": ["a"], "weights": [math.nan]}, "is nan"),
        ({}, {"terms": ["motto"] * 2, "weights": [1e308] * 2}, "overflow"),
        ({}, {"range": {"first": 5, "last": 4}}, "before its start"),
    ],
)
def test_a_bad_request_is_refused(whole_daemon, pb, fields, query, cause):
    request = pb.SearchRequest(queries=[{"terms": ["motto"] * 1024}, query], **fields)
    error = refusal(whole_daemon.stub().Search, request)
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert cause in error.details()


def test_an_index_that_cannot_rank_says_how_to_build_one(daemon, whole_shards):
    assert "--frequencies yes" in daemon.ctl("search", "motto", status=1).stderr
    refused = run("postingctl", "search", "motto", "--server", ";".join(whole_shards), status=1)
    assert "--shard-by documents" in refused.stderr


def test_a_reply_stops_at_its_limit_and_clients_ask_again(serve, whole_index, pb, tmp_path):
    daemon = serve(whole_index, "--max-reply-bytes", "64KiB")
    reply = daemon.stub().Search(pb.SearchRequest(queries=[{"terms": ["long"]}] * 9, k=1000))
    assert reply.more
    assert 0 < len(reply.rankings) < 9
    (tmp_path / "queries").write_text("long\n" * 9)
    lines = daemon.ctl("search", "--queries", tmp_path / "queries", "-k", 1000).stdout.splitlines()
    assert [line.split()[0] for line in lines[::1000]] == list("123456789")
    assert "lower k" in daemon.ctl("search", "long", "-k", 10_000, status=1).stderr


def test_searches_are_counted_and_can_be_cancelled(serve, whole_index, pb, tmp_path):
    daemon = serve(whole_index, "--metrics-listen", "127.0.0.1:0")
    (tmp_path / "queries").write_text("motto t3\n" * 40)
    flags = ["--queries", tmp_path / "queries", "--search", "-k", 2, "--json"]
    assert json.loads(daemon.ctl("load", *flags).stdout)["docids"] == 80
    calls = {"name": "postingd_calls_total", "code": "OK"}
    wait_until(
        lambda: sum(daemon.metric(**calls, method=name) for name in ["Search", "SearchEach"]) == 41
    )
    assert daemon.metric(**calls, method="SearchEach") > 0
    slow = pb.SearchRequest(queries=[{"terms": ["long"], "not_terms": ["long"]}] * 5000, k=1)
    call = daemon.stub().Search.future(slow)
    wait_until(lambda: daemon.metric("postingd_calls_in_flight") == 1)
    call.cancel()
    wait_until(lambda: daemon.metric("postingd_calls_total", method="Search", code="CANCELLED"))


def test_every_delivery_prints_the_same(whole_daemon, whole_index, collection):
    held = {term: set(doc_ids) for term, doc_ids in collection.doc_ids.items()}
    ask = ["search", "t3", "edges", "motto", "long", "--not", "t4", "-k", 50, "--b", 1]
    [printed] = {ctl(way, whole_daemon, whole_index, *ask).stdout for way in WAYS}
    scores = scores_of(collection, dict.fromkeys(ask[1:5], 1), b=1)
    expected = best({d: s for d, s in scores.items() if d not in held["t4"]}, 50)
    rows = [line.split("\t", 2) for line in printed.splitlines()]
    assert [int(row[0]) for row in rows] == [doc_id for doc_id, _ in expected]
    names = {int(doc_id): name for doc_id, _, name in rows}
    assert (names[1], names[2], names[3]) == ("1", '"a\tb"', "D3")

    ask = ["intersect", "--any", "long", "--any", "no", "--any", "t3", "--not", "t4"]
    expected = sorted(d for d in (held["long"] | held["t3"]) - held["t4"] if d >= 7)
    for way in WAYS:
        done = ctl(way, whole_daemon, whole_index, *ask, "--range", "7-")
        assert done.stdout == ",".join(map(str, expected)) + "\n"
        assert 'missing term "no"' in done.stderr


def test_a_filtered_intersection_comes_in_pages(whole_daemon, collection, pb):
    held = {term: set(doc_ids) for term, doc_ids in collection.doc_ids.items()}
    some = [f"t{number}" for number in range(30)]
    expected = sorted(held["long"] & set().union(*map(held.get, some)) - held["t1"])
    request = pb.IntersectRequest(terms=["long"], any_terms=some, not_terms=["no", "t1"], limit=500)
    stub, found = whole_daemon.stub(), []
    while (page := stub.Intersect(request)).more:
        found += page.doc_ids
        request.range.first = found[-1] + 1
    assert found + list(page.doc_ids) == expected
    assert (page.filtered, list(page.missing)) == (True, [31])
    assert "at least one" in refusal(stub.Intersect, pb.IntersectRequest(not_terms=some)).details()


@pytest.mark.parametrize("arguments", [["a", "--not", "b"], ["--any", "a", "--any", "b"]])
def test_a_server_that_ignores_filters_is_noticed(pb, arguments):
    def intersect(request, context):
        if not pb.IntersectRequest.FromString(request).terms:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, "name at least one list to intersect")
        return pb.IntersectResponse(count=1, doc_ids=[7]).SerializeToString()

    methods = {"Intersect": grpc.unary_unary_rpc_method_handler(intersect)}
    handler = grpc.method_handlers_generic_handler("postingd.v1.Decoder", methods)
    server = grpc.server(futures.ThreadPoolExecutor(1), [handler])
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    done = run("postingctl", "intersect", *arguments, "--server", address, status=None)
    server.stop(None)
    assert (done.returncode, done.stdout) == (1, "")
    assert "too old to filter" in done.stderr


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("\nb\n", ["2 Q0 2 1 5", "2 Q0 1 2 2"]),
        ("q7\ta b\r\nq8\tzebra\r\n", ["q7 Q0 1 1 5", "q7 Q0 2 2 5"]),
        ('\ufeff{"id": "x y", "vector": {"a": 0.5, "c": 1}}\n', ["x%20y Q0 1 1 1.5"]),
        ('{"vector": {}}\n\n{"vector": {"a": 1e1}, "text": "?"}', ["3 Q0 1 1 30"]),
    ],
)
def test_a_query_file_gives_a_run(tmp_path, content, expected):
    flags = ["--queries", "-", "--scorer", "impact"]
    done = search_text(tmp_path, "a\t1:3,4:0\nb\t1:2,2:5\n", *flags, input=content)
    assert done.stdout.splitlines() == [f"{line} postingd" for line in expected]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            '{"vector": {"a": 1}}\n{"vector": {"a": -2}}',
            'topics: line 2: the weight of "a" is "-2"',
        ),
        ('{"vector": {"a": "1"}}', "topics: line 1: the weight"),
        ('{"vector": {"a": 1}}\n{"vector": {"a"', "topics: line 2: cut off"),
        (
            "a\n" + "x ".join(map(str, range(1025))),
            'topics: query "2": the query has more than 1024',
        ),
    ],
    ids=["negative", "quoted", "cut", "long"],
)
def test_a_bad_query_file_is_refused_before_any_output(tmp_path, content, cause):
    (tmp_path / "topics").write_text(content)
    done = search_text(tmp_path, "a\t1:3\n", "--queries", tmp_path / "topics", status=1)
    assert cause in done.stderr
    assert done.stdout == ""


def test_names_with_white_space_stay_one_field_of_a_run(tmp_path):
    names = ["a b", "c\nd", "e\u00a0f\u2003g", "é"]
    vectors = "".join(json.dumps({"id": name, "vector": {"x": 1}}) + "\n" for name in names)
    done = search_text(tmp_path, vectors, "--queries", "-", name="a.jsonl", input="x\n")
    read = [hit.doc_id for hit in ir_measures.read_trec_run(done.stdout)]
    assert read == ["a%20b", "c%0Ad", "e%C2%A0f%E2%80%83g", "é"]
    assert "%20" in done.stderr


def test_part_of_a_collection_scores_by_what_it_states(tmp_path):
    lists = [ciff.postings_list("a", [1], [2], df=40)]
    totals = {"total_postings_lists": 9, "total_docs": 1000, "average_doclength": 20}
    content = ciff.write(lists, [(1, "D1", 30)], **totals)
    [doc_id, score, name] = search_text(tmp_path, content, "a", name="a.ciff").stdout.split()
    assert (doc_id, name) == ("1", "D1")
    assert float(score) == pytest.approx(math.log1p(960.5 / 40.5) * 2 / (2 + 0.9 * 1.2), rel=1e-12)


def test_the_vaswani_run_is_pisas(public_data, tmp_path):
    zipfile.ZipFile(public_data / "vaswani.zip").extractall(tmp_path)
    folder = tmp_path / "vaswani"
    run("postingd", "build", folder, "-o", tmp_path / "a.pdx")
    flags = ["--queries", folder / "queries.tsv", "-k", 1000, "--scorer", "bm25-pisa"]
    printed = run("postingctl", "search", *flags, "--server", f"file:{tmp_path}/a.pdx").stdout
    rows = map(str.split, printed.splitlines())
    ours = {(query, int(rank) - 1): float(score) for query, _, _, rank, score, _ in rows}
    rows = map(str.split, (folder / "pisa-top10.tsv").read_text().splitlines()[1:])
    pisas = {(query, int(rank)): float(score) for query, _, rank, score in rows}
    assert len(pisas) == 930
    assert {place: ours[place] for place in pisas} == pytest.approx(pisas, abs=1e-4)
    qrels = ir_measures.read_trec_qrels(str(folder / "qrels.txt"))
    mean = ir_measures.AP.calc_aggregate(qrels, ir_measures.read_trec_run(printed))
    assert round(mean, 3) == 0.305
