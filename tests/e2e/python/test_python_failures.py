"""The Python client while servers die, restart and reload, and with wrong sets of shards."""

import itertools
import os
import pickle
import signal
import socket
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import postingd
import pytest
from harness import build_index, wait_until
from postingd import Client, Tls, _address, _caller, _connection
from python_clients import mock_server

OLD = {f"t{number}": [number] for number in range(20)}
NEW = {term: [*ids, 99] for term, ids in OLD.items()}


def build_shards(folder, lists, count=2):
    folder.mkdir(exist_ok=True)
    build_index(folder / "part.pdx", lists, "--shards", count)
    return [folder / f"part.{number}-of-{count}.pdx" for number in range(count)]


def address_of(replicas):
    return ",".join(replica.address for replica in replicas)


def has_decoded(replica, pb):
    return any(each.doc_ids for each in replica.stub().Describe(pb.DescribeRequest()).backends)


def decoded(client, terms):
    return dict(zip(terms, (array.tolist() for array in client.decode(terms)), strict=True))


@pytest.fixture
def two_by_two(serve, tmp_path, lists):
    """Two replicas of each of two shards, and their client."""
    shards = [[serve(file) for _ in range(2)] for file in build_shards(tmp_path, lists)]
    with Client([address_of(replicas) for replicas in shards]) as client:
        yield shards, client


@pytest.mark.parametrize("ending", ["kill", "stop"])
def test_losing_a_replica_of_each_shard_under_load_loses_no_call(two_by_two, lists, pb, ending):
    shards, client = two_by_two
    terms = ["long", "medium", *list(lists)[-20:]]
    expected = [np.array(lists[term]) for term in terms]
    shared = sorted(set(lists["long"]) & set(lists["medium"]) & set(lists["run"]))
    rounds, done = [], threading.Event()

    def load():
        while not done.is_set():
            assert all(map(np.array_equal, client.decode(terms), expected))
            assert client.intersect(["long", "medium", "run"]).tolist() == shared
            rounds.append(None)

    with ThreadPoolExecutor(4) as threads:
        callers = [threads.submit(load) for _ in range(4)]

        def carry_on():
            goal = len(rounds) + 40
            wait_until(lambda: len(rounds) >= goal or any(each.done() for each in callers))

        try:
            for replica in itertools.chain(*shards):
                wait_until(lambda r=replica: has_decoded(r, pb))
            for replicas in shards:
                carry_on()
                getattr(replicas[0], ending)()
            carry_on()
        finally:
            done.set()
    assert [caller.exception() for caller in callers] == [None] * 4


def test_a_shard_that_is_down_is_named(two_by_two, lists):
    shards, client = two_by_two
    assert client.lengths(["motto"]) == [3]
    for replica in shards[1]:
        replica.kill()
    newcomer = Client([address_of(replicas) for replicas in shards])
    for each, method in itertools.product(
        [client, newcomer], ["decode", "lengths", "intersect", "record_batches"]
    ):
        with pytest.raises(postingd.UnavailableError, match="^shard 1 of 2: cannot") as caught:
            getattr(each, method)(lists)
        assert address_of(shards[1]) in str(caught.value)
        copy = pickle.loads(pickle.dumps(caught.value))
        assert (copy.shard, str(copy)) == (1, str(caught.value))
    living = {t: ids for t, ids in lists.items() if zlib.crc32(t.encode()) % 2 == 0}
    assert decoded(client, living) == living


def test_a_wrong_set_of_shards_is_refused(serve, daemon, tmp_path):
    files = build_shards(tmp_path / "old", OLD, 3)
    zero, one, two, twin = (serve(file).address for file in [*files, files[0]])
    foreign = serve(build_shards(tmp_path / "new", NEW, 3)[2]).address
    for addresses, words in [
        (zero, "only shard 0 of 3; give an address for each shard"),
        (f"{zero},{one},{two}", "commas are for replicas"),
        ([zero, two], "lacks shard 1 of 3"),
        ([zero, one, foreign], "different builds"),
        ([zero, one, two, twin], "both hold shard 0 of 3"),
        ([zero, daemon.address], "a whole index"),
    ]:
        client = Client(addresses)
        for method in ["decode", "lengths", "intersect", "record_batches"]:
            with pytest.raises(postingd.ShardSetError, match=words):
                list(getattr(client, method)(["t1"]))
        with pytest.raises(postingd.ShardSetError, match=words):
            next(client.terms())


def test_shards_are_found_again_after_a_reload(serve, tmp_path):
    shards = [[serve(file) for _ in range(2)] for file in build_shards(tmp_path, OLD)]
    addresses = [address_of(replicas) for replicas in shards]
    client = Client(addresses)
    pinned = Client(addresses, index_version=client.describe().index.version)
    assert decoded(client, OLD) == decoded(pinned, OLD) == OLD
    scan = client.record_batches(doc_ids_per_batch=1)
    next(scan)

    build_shards(tmp_path, NEW)
    Client(addresses[0]).reload()
    with pytest.raises(postingd.ShardSetError, match="different builds"):
        client.decode(OLD)
    assert set(client.reload()) == {replica.address for replica in itertools.chain(*shards)}
    assert decoded(client, NEW) == NEW
    for stale in [lambda: pinned.decode(OLD), lambda: next(scan)]:
        with pytest.raises(postingd.IndexChangedError, match="start again"):
            stale()


def test_a_failed_reload_names_its_server_and_spares_the_others(serve, tmp_path):
    files = [build_index(tmp_path / name, OLD) for name in ["a.pdx", "b.pdx"]]
    broken, sound = map(serve, files)
    files[0].write_text("rubbish")
    build_index(files[1], NEW)
    with pytest.raises(postingd.PostingdError, match=f"^{broken.address} did not reload, and 1"):
        Client(address_of([broken, sound])).reload()
    assert decoded(Client(broken.address), OLD) == OLD
    assert decoded(Client(sound.address), NEW) == NEW


@pytest.fixture
def break_stream(serve, index, tmp_path, monkeypatch):
    """Decodes 200 MB, and kills the server at the third message. `successor` takes its place."""

    def decode(successor, **options):
        flags = ["--listen", f"unix:{tmp_path}/socket"]
        doomed = serve(index, *flags)
        messages, take_pieces = itertools.count(1), _caller._take_pieces

        def take_and_break(*arguments):
            if next(messages) == 3:
                doomed.kill()
                if successor:
                    serve(successor, *flags)
            return take_pieces(*arguments)

        monkeypatch.setattr(_caller, "_take_pieces", take_and_break)
        return Client(doomed.address, **options).decode(["long", "nope"] * 125)

    return decode


def test_a_broken_stream_continues_on_the_same_version(break_stream, index, lists):
    arrays, expected = break_stream(index, resume_timeout=120), np.array(lists["long"])
    assert all(np.array_equal(array, expected) for array in arrays[::2])
    assert arrays[1::2] == [None] * 125


def test_a_broken_stream_starts_again_on_another_version(break_stream, index, tmp_path):
    successor = build_index(tmp_path / index.name, {"long": [5]})
    arrays = break_stream(successor, resume_timeout=120)
    assert [array.tolist() for array in arrays[::2]] == [[5]] * 125


def test_a_broken_stream_is_given_up_in_the_end(break_stream):
    with pytest.raises(postingd.UnavailableError, match="broke off: cannot reach"):
        break_stream(None, resume_timeout=0.3)


def test_a_replica_that_cannot_be_found_is_passed_over(daemon):
    # No name has an empty label, so this fails without a lookup.
    with postingd.Client(f"a..b:1,{daemon.address}") as client:
        assert client.decode(["motto"])[0].tolist() == [2, 3, 4]


@pytest.fixture
def freeze(serve, monkeypatch):
    """Stops a daemon for good. Clients wait a tenth of their usual times."""
    brief = {name: time // 10 for name, time in _connection._PATIENCE_MS.items()}
    monkeypatch.setattr(_connection, "_PATIENCE_MS", brief)
    frozen = []

    def stop(daemon):
        frozen.append(daemon)
        daemon.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, daemon.process.pid, os.WSTOPPED)

    yield stop
    for daemon in frozen:
        daemon.kill()


@pytest.mark.parametrize(
    "state, secure",
    [("connecting", False), ("connecting", True), ("idle", True), ("streaming", False)],
)
def test_a_frozen_server_is_noticed(serve, index, pki, freeze, monkeypatch, state, secure):
    daemon = serve(index, *(pki.flags("server") if secure else []))
    tls = secure and Tls(ca_file=pki.cert("ca"))
    messages, take_pieces = itertools.count(1), _caller._take_pieces

    def take_and_freeze(*arguments):
        if next(messages) == 3:
            freeze(daemon)
        return take_pieces(*arguments)

    # With any of gRPC's own times, which start at 20 s, this would be a DeadlineError.
    with Client(daemon.address, tls=tls, timeout=15, resume_timeout=0) as client:
        if state == "idle":
            client.describe()
        if state == "streaming":
            monkeypatch.setattr(_caller, "_take_pieces", take_and_freeze)
        else:
            freeze(daemon)
        with pytest.raises(postingd.UnavailableError, match="is not frozen") as caught:
            client.decode(["long"] * 125)
    assert str(caught.value).startswith("the reply broke off") == (state == "streaming")
    assert "certificate" not in str(caught.value) and "without TLS" not in str(caught.value)


def test_a_server_without_tls_is_not_taken_for_a_silent_one(daemon, pki):
    with pytest.raises(postingd.UnavailableError, match="^cannot reach .* runs there.* TLS"):
        Client(daemon.address, tls=Tls(ca_file=pki.cert("ca"))).describe()


@pytest.mark.parametrize(
    "code, words, trailer, expected",
    [
        ("FAILED_PRECONDITION", "any words", "postingd-index-version", postingd.IndexChangedError),
        ("FAILED_PRECONDITION", "a is now version 2", "other", postingd.IndexChangedError),
        ("FAILED_PRECONDITION", "any words", "other", postingd.RequestError),
        ("NOT_FOUND", "a is now version 2", "postingd-index-version", postingd.RequestError),
    ],
)
def test_a_changed_version_is_known_by_its_trailer_or_its_words(code, words, trailer, expected):
    def refuse(_, context):
        context.set_trailing_metadata([(trailer, "2")])
        context.abort(grpc.StatusCode[code], words)

    with (
        mock_server(Decode=refuse) as address,
        Client(address) as client,
        pytest.raises(expected, match=f"^{words}$"),
    ):
        client.decode(["motto"])


def test_a_server_that_ignores_filters_is_noticed(daemon, pb):
    def as_released(raw, context):
        request = pb.IntersectRequest.FromString(raw)
        request.ClearField("any_terms")
        request.ClearField("not_terms")
        if not request.terms:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, "name at least one list to intersect")
        return stub.Intersect(request).SerializeToString()

    stub = daemon.stub()
    with mock_server(Intersect=as_released) as address, Client(address) as client:
        assert client.intersect(["motto"]).tolist() == [2, 3, 4]
        for call, (terms, filters) in itertools.product(
            [client.intersect, client.count_intersection],
            [(["motto"], "any_of"), (["motto"], "none_of"), ([], "any_of")],
        ):
            with pytest.raises(postingd.PostingdError, match=f"^{address} is too old to filter"):
                call(terms, **{filters: ["run"]})


def test_an_address_may_name_its_resolver(daemon):
    with socket.socket(type=socket.SOCK_DGRAM) as resolver:
        resolver.bind(("127.0.0.1", 0))  # It need not answer, because the name is a number.
        prefix = f"dns://127.0.0.1:{resolver.getsockname()[1]}"
        address = f"{prefix}/{daemon.address}"
        assert _address.as_one_target(address) == (address, "")
        assert _address.is_replicated(address)
        with Client(address, delivery="auto") as client:
            assert decoded(client, ["motto"]) == {"motto": [2, 3, 4]}
            assert client.deliveries == {address: "packed"}
            for wrong, words in [
                (client.reload, "cannot list the replicas"),
                (lambda: decoded(Client(address, delivery="local"), ["motto"]), "cannot list"),
                (lambda: Client(f"{address},{daemon.address}"), "cannot list"),
                (lambda: Client(f"{daemon.address},{address}"), "cannot list"),
                (lambda: Client(f"{prefix}/name"), "'name' is not an address"),
                (lambda: Client(prefix), "lacks a slash"),
            ]:
                with pytest.raises(postingd.RequestError, match=words):
                    wrong()


def test_a_request_past_the_size_limit_is_the_callers_fault_and_is_not_retried(daemon, monkeypatch):
    monkeypatch.setattr("postingd._caller.time.sleep", pytest.fail)
    monkeypatch.setattr("postingd._queries._LISTS_PER_REQUEST", 1)
    with pytest.raises(postingd.RequestError, match="larger than max") as raised:
        postingd.Client(daemon.address).lengths(["motto", "x" * (17 << 20)])
    assert isinstance(raised.value, postingd.OverloadedError)
