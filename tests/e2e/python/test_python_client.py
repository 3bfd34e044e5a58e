"""The Python client's calls, which must answer alike on every path, whole or from shards."""

import math
import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import postingd
import pyarrow as pa
import pytest
from harness import build_index
from postingd import Client, _api, _pages, _queries, _remote
from python_clients import LAYOUTS, PATHS, build_layout, connect, serving


@pytest.fixture(scope="module", params=LAYOUTS)
def daemons(request, tmp_path_factory, index):
    """Their messages are small, so that most lists come in pieces."""
    files = build_layout(index, tmp_path_factory.mktemp("python") / index.name, request.param)
    with serving(files, "--chunk-bytes", "4KiB") as running:
        yield running


@pytest.fixture(scope="module", params=PATHS)
def client(request, daemons):
    with connect(daemons, request.param) as connected:
        yield connected


def plain(arrays):
    return [None if array is None else array.tolist() for array in arrays]


def rows(batches):
    return [(row["term"], row["doc_ids"]) for batch in batches for row in batch.to_pylist()]


def test_decode_gives_arrays_in_request_order(client, lists):
    terms = [*reversed(lists), "long", "motto"]
    arrays = client.decode(terms)
    assert plain(arrays) == [lists[term] for term in terms]
    assert all(a.dtype == np.uint32 and a.flags.writeable and a.flags.aligned for a in arrays)
    assert client.decode([]) == []


def test_a_missing_term_is_none_and_fails_no_other(client, lists):
    terms = ["nope", "empty", "medium", "", "motto", "nope"]
    assert plain(client.decode(terms)) == [None, [], lists["medium"], None, [2, 3, 4], None]
    assert client.lengths(terms) == [None, 0, len(lists["medium"]), None, 3, None]


def test_lists_keep_their_numbers(client, lists):
    numbers = [6, 0, 2**32 - 1, 1, len(lists) - 1, len(lists)]
    expected = [[7], lists["medium"], [2, 3, 4], None, [], lists["t299"], None]
    assert plain(client.decode(["naïve"], list_ids=np.array(numbers))) == expected


def test_terms_may_be_any_iterable(client):
    for terms in [("motto",), iter(["motto"]), np.array(["motto"]), {"motto": 1}]:
        assert plain(client.decode(terms)) == [[2, 3, 4]]


@pytest.mark.parametrize("first, last", [(3, 3), (0, 0), (1200, 90_000), (2**31, None)])
def test_ranges_include_both_ends(client, lists, first, last):
    top = math.inf if last is None else last
    expected = {term: [i for i in ids if first <= i <= top] for term, ids in lists.items()}
    assert plain(client.decode(lists, first=first, last=last)) == list(expected.values())
    assert rows(client.record_batches(first=first, last=last)) == list(expected.items())


@pytest.mark.parametrize(
    "terms",
    [["long"], ["long", "medium"], ["run", "long", "t5"], ["motto", "run"], ["long", "empty"]],
)
def test_intersect(client, lists, terms):
    shared = sorted(set.intersection(*(set(lists[term]) for term in terms)))
    assert client.intersect(terms).tolist() == shared
    assert client.intersect(terms).dtype == np.uint32
    assert client.count_intersection(terms) == len(shared)
    inside = [i for i in shared if 1100 <= i <= 9000]
    assert client.intersect(terms, first=1100, last=9000).tolist() == inside
    assert client.count_intersection(terms, first=1100, last=9000) == len(inside)


def test_every_pair_intersects_wherever_it_lies(client, lists):
    for number in range(30):
        term = f"t{number}"
        shared = sorted(set(lists[term]) & set(lists["run"]))
        assert client.intersect([term, "run"]).tolist() == shared
        assert client.intersect([term, "nope"]).tolist() == []


def test_filters_wherever_their_lists_lie(client, lists, monkeypatch):
    monkeypatch.setattr(_remote, "_INTERSECTION_PAGE", 200)
    rng, found = random.Random(2), 0
    pool = [*[term for term, ids in lists.items() if 250 < len(ids) < 1000][:9], "edges", "nope"]
    sets = {term: set(lists.get(term, [])) for term in pool}
    for _ in range(100):
        terms, any_of, none_of = (rng.sample(pool, rng.randrange(most)) for most in [3, 5, 4])
        if not terms and not any_of:
            continue
        first, last = rng.choice([(0, 2**32 - 1), (1100, 3000)])
        expected = [
            doc_id
            for doc_id in sorted(set().union(*(sets[term] for term in any_of or terms)))
            if first <= doc_id <= last
            and all(doc_id in sets[term] for term in terms)
            and not any(doc_id in sets[term] for term in none_of)
        ]
        options = {"any_of": any_of, "none_of": none_of, "first": first, "last": last}
        shared = client.intersect(terms, **options)
        assert (shared.tolist(), shared.dtype) == (expected, np.uint32), (terms, options)
        assert client.count_intersection(terms, **options) == len(expected)
        found += bool(expected)
    assert found > 50


def test_a_union_of_long_lists(client, lists):
    expected = sorted({*lists["long"], *lists["medium"], *lists["edges"]} - {*lists["run"]})
    assert (
        client.intersect(any_of=["long", "medium", "edges"], none_of=["run"]).tolist() == expected
    )


@pytest.mark.parametrize("page", [7, 1 << 16])
def test_terms_come_in_list_order(client, lists, monkeypatch, page):
    monkeypatch.setattr(_pages, "_TERMS_PER_PAGE", page)
    expected = [(term, len(ids), number) for number, (term, ids) in enumerate(lists.items())]
    assert list(client.terms()) == expected


def test_record_batches_hold_the_whole_index(client, lists):
    batches = list(client.record_batches(doc_ids_per_batch=1000))
    assert rows(batches) == list(lists.items())
    for batch in batches:
        batch.validate(full=True)
        assert batch.schema == pa.schema({"term": pa.string(), "doc_ids": pa.list_(pa.uint32())})
        assert batch.num_rows == 1 or len(batch["doc_ids"].flatten()) <= 1000


def test_record_batches_of_some_terms(client, lists):
    terms = ["t9", "nope", "empty", "motto", "t1", "t9"]
    assert rows(client.record_batches(terms)) == [(t, lists[t]) for t in terms if t in lists]
    assert rows(client.record_batches(["nope"])) == rows(client.record_batches([])) == []


def test_a_list_too_long_for_a_row_takes_several(client, lists):
    run = lists["run"]
    expected = [("run", run[:300]), ("run", run[300:600]), ("run", run[600:]), ("empty", [])]
    assert rows(client.record_batches(["run", "empty"], doc_ids_per_row=300)) == expected


def test_requests_past_the_servers_limits_are_split(client):
    terms = ["x" * 60_000] * 300 + ["motto"]
    assert plain(client.decode(terms)) == [None] * 300 + [[2, 3, 4]]
    assert client.lengths(["naïve"] * (2**20 + 1)) == [1] * (2**20 + 1)


def test_split_requests_keep_their_order(client, lists, monkeypatch):
    monkeypatch.setattr(_queries, "_LISTS_PER_REQUEST", 50)
    assert plain(client.decode(lists, list_ids=range(len(lists)))) == [*lists.values()] * 2
    assert rows(client.record_batches(lists)) == list(lists.items())


def test_describe(client, daemons, lists):
    description = client.describe()
    index = description.index
    assert (index.name, index.lists, index.shard) == ("sample", len(lists), None)
    assert (index.documents, index.doc_ids) == (2**32 - 1, sum(map(len, lists.values())))
    assert [part.shard.number for part in description.shards] == ([0, 1, 2] if daemons[1:] else [])
    assert [backend.name for backend in description.backends if backend.available] == ["cpu"]
    assert description.server_version == postingd.__version__


def test_a_named_backend_is_never_a_fallback(client):
    assert plain(client.decode(["motto"], backend="cpu")) == [[2, 3, 4]]
    with pytest.raises(postingd.RequestError, match="backend|cuda|device"):
        client.decode(["motto"], backend="cuda")


def test_threads_share_a_client(client, lists):
    with ThreadPoolExecutor(8) as threads:
        answers = threads.map(lambda term: plain(client.decode([term, "run"])), lists)
        assert list(answers) == [[ids, lists["run"]] for ids in lists.values()]


@pytest.mark.parametrize(
    "call, error, words",
    [
        (lambda c: c.decode("motto"), TypeError, r"write \['motto'\]"),
        (lambda c: c.decode([b"motto"]), TypeError, "must be a str"),
        (lambda c: c.decode(["\ud800"]), postingd.RequestError, "surrogate"),
        (lambda c: c.decode(["x" * 70_000]), postingd.RequestError, "the limit is 65535"),
        (lambda c: c.decode(list_ids=[-1]), postingd.RequestError, "from 0 to 4294967295"),
        (lambda c: c.decode(["a"], first=9, last=1), postingd.RequestError, "last is 1"),
        (lambda c: c.decode(["a"], backend="gpu"), postingd.RequestError, "one of auto, cpu"),
        (lambda c: c.decode(["a"], timeout=0), postingd.RequestError, "above 0"),
        (lambda c: c.intersect([]), postingd.RequestError, "at least one"),
        (lambda c: c.count_intersection([]), postingd.RequestError, "at least one"),
        (lambda c: c.intersect(none_of=["run"]), postingd.RequestError, "apart from those in"),
        (lambda c: c.intersect(any_of="run"), TypeError, r"any_of must .* write \['run'\]"),
        (lambda c: c.intersect(any_of=["run"] * 1025), postingd.RequestError, "limit is 1024"),
        (lambda c: c.record_batches(doc_ids_per_row=0), postingd.RequestError, "from 1"),
    ],
)
def test_wrong_arguments_are_named(client, call, error, words):
    with pytest.raises(error, match=words) as caught:
        call(client)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "address", ["", [], "host", "host:", ",", "dns:///", "http://host:1", "unix:/a,127.0.0.1:1"]
)
def test_a_wrong_address_is_refused_at_once(address):
    with pytest.raises(postingd.RequestError):
        Client(address)


def test_no_server_is_one_line_of_advice(tmp_path):
    with pytest.raises(postingd.UnavailableError, match="^cannot reach unix:.*postingd serve.*$"):
        Client(f"unix:{tmp_path}/none").decode(["motto"])


def test_an_index_is_chosen_by_name(serve, index, tmp_path):
    socket = f"unix:{tmp_path}/socket"
    serve(index, build_index(tmp_path / "other.pdx", {"motto": [9]}), "--listen", socket)
    assert plain(Client(socket, index="other").decode(["motto"])) == [[9]]
    assert [each.name for each in Client(socket).describe().indexes] == ["sample", "other"]
    for name in [None, "third"]:
        with pytest.raises(postingd.RequestError, match='"sample", "other"'):
            Client(socket, index=name).decode(["motto"])


def test_a_deadline_ends_a_call_to_a_frozen_server(serve, index):
    frozen = serve(index)
    client = Client(frozen.address, timeout=0.1)
    frozen.process.send_signal(signal.SIGSTOP)
    try:
        for call in [client.decode, client.intersect, lambda _: next(client.terms())]:
            with pytest.raises(postingd.DeadlineError, match="within 0.1 s"):
                call(["motto"])
    finally:
        threading.Timer(0.3, frozen.process.send_signal, [signal.SIGCONT]).start()
    assert plain(client.decode(["motto"], timeout=math.inf)) == [[2, 3, 4]]


def test_replies_parse_as_protobuf_defines_them(pb):
    """Fields come in any order, a packed one in several parts, and a newer server adds more."""
    first, second = pb.DecodeResponse(doc_ids=[1, 2]), pb.DecodeResponse(doc_ids=[2**32 - 1])
    version = pb.DecodeResponse(index_version="v").SerializeToString()
    unknown = b"\xa0\x06\x81\x01" + b"\xad\x06abcd" + b"\xb1\x06abcdefgh"
    raw = first.SerializeToString() + unknown + second.SerializeToString() + version
    reply, doc_ids, *_ = _api.parse_reply("DecodeResponse", raw)
    assert (reply.index_version, doc_ids.tolist()) == ("v", [1, 2, 2**32 - 1])
    for broken in [raw[:5], raw[:-1], b"\x7a\x03abc", b"\xff" * 11]:
        with pytest.raises(postingd.PostingdError, match="malformed"):
            _api.parse_reply("DecodeResponse", broken)
