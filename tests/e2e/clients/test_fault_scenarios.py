"""The rules in docs/clients.md for retries and shards. Every scenario runs on both clients."""

import contextlib
import subprocess
import zlib

import grpc
import postingd
import pytest
from harness import BUILD, run
from python_clients import mock_server

TERMS = ["ant", "bee", "cat", "dog", "eel"]
CHANGED = 'the index "a" is now version 2, not "1"; start again on the new version'


class CallError(Exception):
    pass


class CppClient(contextlib.AbstractContextManager):
    def __init__(self, addresses):
        command = [BUILD / "tests/scripted_client", *addresses]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def __exit__(self, *_):
        self._process.kill()
        self._process.communicate()

    def call(self, verb, term, queries=1):
        print(verb, term, queries, file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        assert answer, "the client has died"
        if answer.startswith("error: "):
            raise CallError(answer)
        return [int(word) for word in answer.split()]


class PythonClient(contextlib.AbstractContextManager):
    def __init__(self, addresses):
        self._client = postingd.Client(addresses, delivery="plain")

    def __exit__(self, *_):
        self._client.close()

    def call(self, verb, term, queries=1):
        try:
            if verb == "decode":
                return self._client.decode([term])[0].tolist()
            if verb == "count":
                return [self._client.count_intersection([term])]
            rankings = self._client.search_many([[term]] * queries, 1)
            return [hit.doc_id for ranking in rankings for hit in ranking]
        except postingd.PostingdError as error:
            raise CallError(str(error)) from error


@pytest.fixture(params=[CppClient, PythonClient])
def connect(request):
    with contextlib.ExitStack() as stack:
        yield lambda *addresses: stack.enter_context(request.param(addresses))


def build(folder, best, split_by=None):
    """Builds an index in which every term has the docIDs 0 and `best`. Returns its files."""
    text = "".join(f"{term}\t0:1,{best}:9\n" for term in TERMS)
    flags = ["--shards", 2, "--shard-by", split_by] if split_by else []
    run("postingd", "build", "-", "-o", folder / "a.pdx", *flags, input=text)
    return [folder / name for name in (["a.0-of-2.pdx", "a.1-of-2.pdx"] if flags else ["a.pdx"])]


def decode_all(client):
    return {tuple(client.call("decode", term)) for term in TERMS}


def test_a_call_reaches_a_daemon_that_has_restarted(connect, serve, tmp_path):
    arguments = [*build(tmp_path, 5), "--listen", f"unix:{tmp_path}/socket"]
    daemon = serve(*arguments)
    client = connect(daemon.address)
    assert decode_all(client) == {(0, 5)}
    daemon.kill()
    serve(*arguments)
    assert decode_all(client) == {(0, 5)}


@pytest.mark.parametrize("split_by", [None, "terms", "documents"])
def test_a_call_goes_to_the_replica_that_is_left(connect, serve, tmp_path, split_by):
    shards = [[serve(file), serve(file)] for file in build(tmp_path, 5, split_by)]
    client = connect(*(f"{one.address},{other.address}" for one, other in shards))
    assert decode_all(client) == {(0, 5)}
    for replicas in shards:
        replicas[0].kill()
    assert decode_all(client) == {(0, 5)}


def test_a_shard_that_is_down_fails_only_the_calls_that_need_it(connect, serve, tmp_path):
    shards = [serve(file) for file in build(tmp_path, 5, "terms")]
    client = connect(*(shard.address for shard in shards))
    assert decode_all(client) == {(0, 5)}
    shards[1].kill()
    term_of_shard = {zlib.crc32(term.encode()) % 2: term for term in TERMS}
    with pytest.raises(CallError, match="shard 1 of 2: cannot reach"):
        client.call("decode", term_of_shard[1])
    assert client.call("decode", term_of_shard[0]) == [0, 5]


@pytest.mark.parametrize("before", ["terms", "documents"])
@pytest.mark.parametrize("after", ["terms", "documents"])
def test_the_shards_are_found_again_after_a_reload(connect, serve, tmp_path, before, after):
    shards = [serve(file) for file in build(tmp_path, 5, before)]
    addresses = [shard.address for shard in shards]
    early, late = connect(*addresses), connect(*addresses)
    assert decode_all(early) == decode_all(late) == {(0, 5)}
    build(tmp_path, 7, after)
    shards[0].ctl("reload")
    with pytest.raises(CallError, match="; serve one"):
        decode_all(early)
    shards[1].ctl("reload")
    assert decode_all(early) == {(0, 7)}
    if after == "documents":
        assert late.call("search", "cat") == [7]
    else:
        with pytest.raises(CallError, match="--shard-by documents"):
            late.call("search", "cat")


@pytest.mark.parametrize(
    ("code", "message", "replicas", "requests"),
    [
        ("RESOURCE_EXHAUSTED", "the server is overloaded", 1, 1),
        ("RESOURCE_EXHAUSTED", "the server is overloaded", 2, 1),
        ("INVALID_ARGUMENT", "the request is wrong", 2, 1),
        ("CANCELLED", "the server is stopping", 1, 1),
        ("CANCELLED", "the server is stopping", 2, 3),
        ("UNAVAILABLE", "the server is stopping", 2, 3 * 4),  # gRPC makes 4 tries of each attempt.
        ("FAILED_PRECONDITION", CHANGED, 1, 1 + 8),
        ("FAILED_PRECONDITION", CHANGED, 2, (1 + 8) * 16),
    ],
)
def test_a_failing_request_is_sent_a_fixed_number_of_times(
    connect, code, message, replicas, requests
):
    received = []

    def fail(request, context):
        received.append(request)
        context.abort(grpc.StatusCode[code], message)

    with contextlib.ExitStack() as stack:
        addresses = [stack.enter_context(mock_server(Intersect=fail)) for _ in range(replicas)]
        with pytest.raises(CallError):
            connect(",".join(addresses)).call("count", "cat")
    assert len(received) == requests


def test_searches_are_sent_in_batches(connect, pb):
    sizes = []

    def answer(request, _):
        sizes.append(len(pb.SearchRequest.FromString(request).queries))
        rankings = [{"doc_ids": [5], "scores": [1]}] * sizes[-1]
        return pb.SearchResponse(rankings=rankings, index_version="1").SerializeToString()

    with mock_server(Search=answer) as address:
        assert connect(address).call("search", "cat", 2500) == [5] * 2500
    assert sizes == [1024, 1024, 452]
