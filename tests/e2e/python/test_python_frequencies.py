"""Frequencies, documents and totals in Python: on every path, and from servers that misbehave."""

import contextlib
import itertools

import grpc
import numpy as np
import postingd
import pyarrow as pa
import pytest
from harness import run, wait_until
from postingd import Client, _caller, _documents
from python_clients import LAYOUTS, build_layout, connect, mock_server, serving

PATHS = ["plain", "packed", "local", "file"]  # "auto" takes one of them, and has its own test.


@pytest.fixture(scope="module", params=LAYOUTS)
def daemons(request, tmp_path_factory, whole_index):
    target = tmp_path_factory.mktemp("layout") / whole_index.name
    with serving(build_layout(whole_index, target, request.param, shards=2)) as running:
        yield running


@pytest.fixture(scope="module", params=PATHS)
def client(request, daemons):
    with connect(daemons, request.param) as connected:
        yield connected


def pairs(lists):
    return [each and (each.doc_ids.tolist(), each.frequencies.tolist()) for each in lists]


def postings(collection, term):
    return collection.doc_ids[term], collection.frequencies[term]


def rows(batches):
    return [tuple(row.values()) for batch in batches for row in batch.to_pylist()]


def test_decode_gives_a_frequency_for_each_docid(client, collection):
    terms = ["nope", *reversed(collection.doc_ids)]
    lists = client.decode(terms, list_ids=[2, 9999], frequencies=True)
    expected = [postings(collection, term) for term in [*terms[1:], "edges"]]
    assert pairs(lists) == [None, *expected, None]
    assert all(a.dtype == np.uint32 and a.flags.writeable for each in lists[1:-1] for a in each)
    assert client.decode(["motto"])[0].tolist() == [2, 3, 4]


def test_a_reply_of_many_messages(client, collection):
    expected = np.array(postings(collection, "long"))
    lists = client.decode(["long", "nope", "motto"] * 8, frequencies=True)
    assert all(np.array_equal(each, expected) for each in lists[::3])
    assert lists[1::3] == [None] * 8
    assert pairs(lists[2::3]) == [postings(collection, "motto")] * 8


@pytest.mark.parametrize("first, last", [(3, 3), (100_001, 103_000), (299_000, 2**32 - 1)])
def test_a_range_cuts_both_alike(client, collection, first, last):
    terms = ["long", "edges", "motto", "empty", *(f"t{number}" for number in range(20))]
    expected = [collection.within(term, first, last) for term in terms[1:]]
    doc_ids, frequencies = np.array(postings(collection, "long"))
    kept = (first <= doc_ids) & (doc_ids <= last)
    expected.insert(0, (doc_ids[kept].tolist(), frequencies[kept].tolist()))
    asked = {"first": first, "last": last, "frequencies": True}
    assert pairs(client.decode(terms, **asked)) == expected
    assert [row[1:] for row in rows(client.record_batches(terms, **asked))] == expected


def test_record_batches_gain_a_column(client, collection):
    lists = pa.list_(pa.uint32())
    expected = pa.table(
        [
            list(collection.doc_ids),
            *(list(c.values()) for c in [collection.doc_ids, collection.frequencies]),
        ],
        pa.schema({"term": pa.string(), "doc_ids": lists, "frequencies": lists}),
    )
    for size in [5000, 1 << 20]:
        batches = client.record_batches(frequencies=True, doc_ids_per_batch=size)
        assert pa.Table.from_batches(batches) == expected
    assert next(client.record_batches(["motto"])).schema.names == ["term", "doc_ids"]


def test_a_list_too_long_for_a_row_takes_its_frequencies_along(client):
    batches = client.record_batches(["motto", "empty"], frequencies=True, doc_ids_per_row=2)
    assert rows(batches) == [("motto", [2, 3], [1, 4]), ("motto", [4], [2]), ("empty", [], [])]


def test_documents_by_docid(client, collection):
    count = len(collection.names)
    doc_ids = [2, count, 0, 2**32 - 1, 1, 2, count - 1]
    held = [(i, collection.lengths[i], collection.names[i]) if i < count else None for i in doc_ids]
    for given in [doc_ids, iter(doc_ids), np.array(doc_ids), pa.array(doc_ids, pa.uint32())]:
        found = client.documents(given)
        assert list(zip(found.doc_ids, found.lengths, found.names, strict=True)) == [
            row or (i, 0, "") for i, row in zip(doc_ids, held, strict=True)
        ]
        assert found.missing.tolist() == [row is None for row in held]
        assert (found.doc_ids.dtype, found.lengths.dtype) == (np.uint32, np.uint32)
    assert rows(client.document_batches(doc_ids)) == [
        row or (i, None, None) for i, row in zip(doc_ids, held, strict=True)
    ]
    assert client.documents([0], names=False).names is None
    assert rows(client.document_batches([0], names=False)) == [(0, collection.lengths[0], None)]


@pytest.mark.parametrize("a_request", [1 << 15, 1 << 16], ids=["fits", "overflows"])
def test_more_docids_than_a_reply_holds(client, collection, monkeypatch, a_request):
    monkeypatch.setattr(_documents, "_DOC_IDS_PER_REQUEST", a_request)
    found = client.documents(np.arange(len(collection.names))[::-6])
    assert found.lengths.tolist() == collection.lengths[::-6]
    assert found.names == collection.names[::-6]


def test_documents_by_range(client, collection):
    count, first = len(collection.names), 200_000
    found = client.documents(first=first)
    assert np.array_equal(found.doc_ids, np.arange(first, count)) and not found.missing.any()
    assert (found.lengths.tolist(), found.names) == (
        collection.lengths[first:],
        collection.names[first:],
    )
    batches = list(client.document_batches(last=60_000))
    assert len(batches) > 1
    assert pa.Table.from_batches(batches) == pa.table(
        [range(60_001), collection.lengths[:60_001], collection.names[:60_001]],
        pa.schema({"doc_id": pa.uint32(), "length": pa.uint32(), "name": pa.string()}),
    )


def test_no_documents(client, collection):
    for choice in [{"doc_ids": []}, {"doc_ids": np.array([])}, {"first": len(collection.names)}]:
        found = client.documents(**choice)
        assert (len(found), found.names) == (0, [])
        assert list(client.document_batches(**choice)) == []


def test_describe_gives_the_totals(client, collection):
    description = client.describe()
    count, total = len(collection.lengths), sum(collection.lengths)
    for index in [description.index, *description.shards]:
        assert index.has_frequencies and index.has_names
        assert index.totals == postingd.CollectionTotals(count, total, total / count)


def test_index_info_is_made_and_compared_as_before(whole_daemon):
    with Client(whole_daemon.address) as client:
        index = client.describe().index
    released = ("name", "version", "documents", "lists", "doc_ids", "bytes", "codecs", "shard")
    assert postingd.IndexInfo.__match_args__ == released
    assert postingd.IndexInfo(*(getattr(index, name) for name in released)) in {index}


@pytest.mark.parametrize(
    "choice, error, words",
    [
        ({"doc_ids": [1, -1]}, postingd.RequestError, "a docID is -1"),
        ({"doc_ids": [1, 2**70]}, postingd.RequestError, "from 0 to 4294967295"),
        ({"doc_ids": np.array([1, 2**32])}, postingd.RequestError, "a docID is 4294967296"),
        ({"doc_ids": [1.5]}, TypeError, "integer"),
        ({"doc_ids": np.array([True])}, TypeError, "not bool"),
        ({"doc_ids": np.array([[1]])}, TypeError, "a row of integers"),
        ({"doc_ids": [1], "last": 5}, postingd.RequestError, "not in both ways"),
        ({"first": 9, "last": 1}, postingd.RequestError, "last is 1"),
    ],
)
def test_a_wrong_choice_of_documents_is_named(whole_daemon, choice, error, words):
    with Client(whole_daemon.address) as client:
        for call in [client.documents, client.document_batches]:
            with pytest.raises(error, match=words):
                call(**choice)


@pytest.mark.parametrize("path", PATHS)
def test_an_index_without_frequencies_says_how_to_rebuild_it(daemon, path):
    with connect([daemon], path) as client:
        info = client.describe().index
        assert (info.has_frequencies, info.has_names, info.totals) == (False, False, None)
        for call in [
            lambda: client.decode(["motto"], frequencies=True),
            lambda: next(client.record_batches(frequencies=True)),
            lambda: client.documents([]),
            lambda: next(client.document_batches()),
        ]:
            with pytest.raises(postingd.RequestError, match="has no .*--frequencies yes"):
                call()


def generate(path, seed):
    run("postingd", "generate", "-o", path, "--documents", 100_000, "--terms", 3, "--seed", seed)
    return path


@pytest.mark.parametrize("path", ["plain", "local", "file"])
def test_documents_without_names_keep_to_their_version(serve, tmp_path, path):
    file = generate(tmp_path / "live.pdx", 1)
    with connect([serve(file)], path) as client:
        lengths = np.zeros(100_000, np.uint32)
        for doc_ids, frequencies in client.decode(list_ids=range(3), frequencies=True):
            lengths[doc_ids] += frequencies
        found = client.documents()
        assert np.array_equal(found.lengths, lengths)
        assert found.names is None and not client.describe().index.has_names
        scan = client.document_batches()
        batch = next(scan)
        assert batch["name"].null_count == len(batch)
        generate(file, 2)
        client.reload()
        with pytest.raises(postingd.IndexChangedError, match="start again"):
            next(scan)


def test_a_timeout_ends_reading_documents_in_this_process(whole_index):
    with pytest.raises(postingd.DeadlineError, match="longer timeout"):
        Client(f"file:{whole_index}").documents(timeout=1e-6)


def test_auto_gives_the_same_once_it_is_local(whole_daemon, collection):
    with Client(whole_daemon.address, delivery="auto") as client:

        def delivery():
            assert pairs(client.decode(["edges"], frequencies=True)) == [
                postings(collection, "edges")
            ]
            used = client.deliveries[whole_daemon.address]
            assert client.documents([2, 0]).names == ["a\tb", "naïve"]
            return used

        assert delivery() == "packed"
        wait_until(lambda: delivery() == "local")


@pytest.fixture
def relay(whole_daemon, pb):
    """A client of a server that hands each request and reply of the daemon's to a function."""
    stub = whole_daemon.stub(options=[("grpc.max_receive_message_length", -1)])

    def start(delivery, request=lambda _: None, reply=lambda _: None):
        def changed(message, change):
            change(message)
            return message

        def unary(method, kind):
            def handle(raw, _):
                answer = getattr(stub, method)(changed(kind.FromString(raw), request))
                return changed(answer, reply).SerializeToString()

            return grpc.unary_unary_rpc_method_handler(handle)

        def stream(raw, context):
            for answer in stub.DecodeStream(changed(pb.DecodeRequest.FromString(raw), request)):
                try:
                    yield changed(answer, reply).SerializeToString()
                except ConnectionError:
                    context.abort(grpc.StatusCode.UNAVAILABLE, "the relay broke")

        methods = {
            "Decode": unary("Decode", pb.DecodeRequest),
            "DecodeStream": grpc.unary_stream_rpc_method_handler(stream),
            "GetDocuments": unary("GetDocuments", pb.GetDocumentsRequest),
        }
        address = stack.enter_context(mock_server(**methods))
        return stack.enter_context(Client(address, delivery=delivery))

    with contextlib.ExitStack() as stack:
        yield start


@pytest.fixture
def streaming(monkeypatch):
    """`decode` goes straight to DecodeStream."""
    monkeypatch.setattr(_caller.Caller, "decode", _caller.Caller.stream)


@pytest.mark.parametrize("delivery", ["plain", "packed"])
def test_a_broken_stream_continues_with_its_frequencies(relay, streaming, collection, delivery):
    offsets, messages = [], itertools.count(1)

    def break_once(_):
        if next(messages) == 2:
            raise ConnectionError

    client = relay(delivery, lambda asked: offsets.append(asked.resume_from.offset), break_once)
    expected = np.array(postings(collection, "long"))[:, 100:]
    lists = client.decode(["long"] * 12, first=expected[0, 0], frequencies=True)
    assert [np.array_equal(each, expected) for each in lists] == [True] * 12
    assert len(offsets) == 2 and offsets[1] > 0


@pytest.mark.parametrize("delivery", ["plain", "packed"])
@pytest.mark.parametrize("streams", [False, True])
def test_a_server_that_ignores_the_request_is_noticed(relay, request, delivery, streams):
    def forget(asked):
        asked.ClearField("with_frequencies")
        asked.batch.ClearField("packed_frequencies")

    if streams:
        request.getfixturevalue("streaming")
    client = relay(delivery, forget)
    assert client.decode(["motto"])[0].tolist() == [2, 3, 4]
    for term in ["motto", "empty"]:
        with pytest.raises(postingd.PostingdError, match="cannot send frequencies; upgrade"):
            client.decode([term], frequencies=True)


def change_tiles(change):
    return lambda reply: setattr(reply, "frequency_tiles", change(reply.frequency_tiles))


DAMAGED_FREQUENCIES = {
    "few": ("plain", lambda reply: reply.frequencies.pop()),
    "many": ("plain", lambda reply: reply.frequencies.append(1)),
    "tiles": ("plain", change_tiles(lambda _: b"\0")),
    "none": ("packed", change_tiles(lambda _: b"")),
    "short": ("packed", change_tiles(lambda tiles: tiles[:-1])),
    "long": ("packed", change_tiles(lambda tiles: tiles + b"\0")),
    "surplus": ("packed", change_tiles(lambda tiles: b"\0\xff" + tiles[2:])),
    "plain": ("packed", lambda reply: reply.frequencies.append(1)),
}


@pytest.mark.parametrize("damage", DAMAGED_FREQUENCIES)
def test_damaged_frequencies_are_refused(relay, damage):
    delivery, change = DAMAGED_FREQUENCIES[damage]
    with pytest.raises(postingd.PostingdError, match="malformed"):
        relay(delivery, reply=change).decode(["motto", "edges"], frequencies=True)


def keep_only(count, more):
    def change(reply):
        del reply.doc_ids[count:], reply.lengths[count:], reply.names[count:]
        reply.more = more

    return change


def add_a_document(reply):
    for column, value in [(reply.doc_ids, 8), (reply.lengths, 1), (reply.names, "D8")]:
        column.append(value)


DAMAGED_DOCUMENTS = {
    "lengths": lambda reply: reply.lengths.pop(),
    "names": lambda reply: reply.names.pop(),
    "order": lambda reply: reply.doc_ids.reverse(),
    "missing": lambda reply: reply.missing.append(3),
    "extra": add_a_document,
    "stuck": keep_only(0, more=True),
    "endless": keep_only(3, more=True),
}


@pytest.mark.parametrize("damage", DAMAGED_DOCUMENTS)
def test_damaged_documents_are_refused(relay, damage):
    client = relay("plain", reply=DAMAGED_DOCUMENTS[damage])
    for choice in [{"doc_ids": [5, 6, 7]}, {"first": 5, "last": 7}]:
        with pytest.raises(postingd.PostingdError, match="malformed"):
            client.documents(**choice)


def test_a_reply_that_leaves_documents_out_is_refused(relay):
    with pytest.raises(postingd.PostingdError, match="malformed"):
        relay("plain", reply=keep_only(2, more=False)).documents([5, 6, 7])
