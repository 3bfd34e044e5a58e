"""What only shards by document do in Python. The other files try every call on such a set."""

import itertools
import weakref

import numpy as np
import postingd
import pytest
from harness import run
from postingd import Client, _caller, _connection, _document_shards
from python_clients import build_layout, connect, serving


@pytest.fixture(scope="module")
def files(tmp_path_factory, whole_index):
    return build_layout(whole_index, tmp_path_factory.mktemp("split") / "whole.pdx", "documents")


@pytest.fixture(scope="module")
def reference(whole_index):
    with Client(f"file:{whole_index}") as client:
        yield client


def answers(client, **bounds):
    """Of each call that takes a range."""
    [postings] = client.decode(["long"], frequencies=True, **bounds)
    return [
        np.array(postings).tolist(),
        client.intersect(any_of=["long", "edges"], none_of=["t1"], **bounds).tolist(),
        client.count_intersection(["long"], **bounds),
        list(client.search(["long", "t2"], **bounds)),
        client.documents(**bounds).names,
    ]


def ranges_of(client):
    return [index.shard.doc_id_range for index in client.describe().shards]


def test_ranges_that_end_at_the_border_of_two_shards(files, reference):
    with serving(files) as daemons, connect(daemons, "plain") as client:
        ranges = ranges_of(client)
        assert [each.start for each in ranges] == [0, ranges[0].stop, ranges[1].stop]
        assert ranges[2].stop == 2**32
        border = ranges[1].start
        for first, last in itertools.combinations_with_replacement(
            range(border - 2, border + 2), 2
        ):
            bounds = {"first": first, "last": last}
            assert answers(client, **bounds) == answers(reference, **bounds)


def test_only_the_shards_that_a_range_touches_are_asked(files, reference):
    with serving(files) as daemons, connect(daemons, "plain") as client:
        middle = ranges_of(client)[1]
        for daemon in daemons[::2]:
            daemon.kill()
        bounds = {"first": middle[0], "last": middle[-1]}
        assert answers(client, **bounds) == answers(reference, **bounds)
        ends = [middle[-1], middle[0]]
        assert client.documents(ends).names == reference.documents(ends).names
        for shard, wider in [(0, {"first": middle[0] - 1}), (2, {"last": middle.stop})]:
            for call in [client.decode, client.intersect, client.count_intersection, client.search]:
                with pytest.raises(
                    postingd.UnavailableError, match=f"^shard {shard} of 3"
                ) as caught:
                    call(["long"], **bounds | wider)
                assert caught.value.shard == shard


def test_merged_rankings_let_go_of_the_shards_own(files, monkeypatch):
    def note_and_merge(parts, *arguments):
        scores.extend(weakref.ref(part.scores) for part in parts)
        return merged(parts, *arguments)

    scores, merged = [], _document_shards.merged
    monkeypatch.setattr(_document_shards, "merged", note_and_merge)
    with Client([f"file:{file}" for file in files]) as client:
        ranking = client.search(["long"])
        assert [each() for each in scores] == [None] * 3
        assert len(ranking.names) == 10


def test_replicas_take_over(files, reference):
    expected = answers(reference)
    with serving(files) as doomed, serving(files) as heirs:
        addresses = [f"{a.address},{b.address}" for a, b in zip(doomed, heirs, strict=True)]
        with Client(addresses) as client:
            assert answers(client) == expected
            for daemon in doomed:
                daemon.kill()
            assert answers(client) == expected


def test_a_shards_broken_stream_continues(serve, files, reference, tmp_path, monkeypatch):
    def start(shard):
        return serve(files[shard], "--listen", f"unix:{tmp_path}/{shard}")

    def stream_and_note(connection, request, deadline):
        if connection.address == doomed.address:
            starts.append(request.resume_from.request_index)
        return stream(connection, request, deadline)

    def take_and_break(reply, *arguments):
        if reply.head.index_version == version and next(messages) == 3:
            doomed.kill()
            start(1)
        return take_pieces(reply, *arguments)

    messages, starts, take_pieces = itertools.count(1), [], _caller._take_pieces
    stream = _connection.Connection.stream
    monkeypatch.setattr(_caller, "_take_pieces", take_and_break)
    monkeypatch.setattr(_connection.Connection, "stream", stream_and_note)
    daemons = _, doomed, _ = list(map(start, range(3)))
    with connect(daemons, "plain", resume_timeout=120) as client:
        version = client.describe().shards[1].version
        lists = client.decode(["long"] * 250)
    [expected] = reference.decode(["long"])
    assert [np.array_equal(each, expected) for each in lists] == [True] * 250
    assert starts[0] == 0 < starts[-1]


@pytest.mark.parametrize("path", ["plain", "local", "file"])
def test_part_of_a_set_is_refused(files, whole_index, path):
    by_term = whole_index.with_suffix(".1-of-2.pdx")
    with serving([*files, by_term]) as (foreign, two, _, zero):
        for daemons, words in [
            ([zero], "only shard 0 of 3; give an address for each shard"),
            ([zero, two], "lacks shard 1 of 3"),
            ([zero, foreign], "different builds"),
        ]:
            with connect(daemons, path) as client:
                for call in [client.decode, client.lengths, client.intersect, client.search]:
                    with pytest.raises(postingd.ShardSetError, match=words):
                        call(["motto"])
                for call in [client.documents, lambda: next(client.terms())]:
                    with pytest.raises(postingd.ShardSetError, match=words):
                        call()


@pytest.mark.parametrize("path", ["plain", "file"])
@pytest.mark.parametrize("count", [1, 6])
def test_one_shard_and_more_shards_than_documents(tmp_path, count, path):
    vectors = '{"id": "a", "vector": {"cat": 1}}\n{"id": "b", "vector": {"cat": 2, "dog": 3}}\n'
    (tmp_path / "two.jsonl").write_text(vectors)
    flags = ["--shards", count, "--shard-by", "documents"]
    run("postingd", "build", tmp_path / "two.jsonl", "-o", tmp_path / "two.pdx", *flags)
    with serving(list(tmp_path.glob("*.pdx"))) as daemons, connect(daemons, path) as client:
        assert list(client.search(["cat"], scorer="impact")) == [(1, 2, "b"), (0, 1, "a")]
        assert list(client.terms()) == [("cat", 2, 0), ("dog", 1, 1)]
        assert next(client.record_batches())["doc_ids"].to_pylist() == [[0, 1], [1]]
        assert client.documents().names == ["a", "b"]
        assert client.documents([1, 9, 0]).names == ["b", "", "a"]
