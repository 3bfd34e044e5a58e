"""Packed, local and file: in Python, while daemons reload, restart and misbehave."""

import contextlib
import gc
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
import postingd
import pytest
from harness import build_index, index_copies, run, wait_until
from postingd import Client
from python_clients import mock_server

SOURCES = Path(postingd.__file__).parents[1]


@pytest.fixture
def live(tmp_path):
    return build_index(tmp_path / "live.pdx", {"motto": [1], "other": [1, 5]})


def motto(client):
    return client.decode(["motto"])[0].tolist()


def used_by(client, terms=("motto",), **options):
    client.decode(terms, **options)
    return list(client.deliveries.values())


def held_here(copies):
    return copies & index_copies(os.getpid())


@pytest.mark.parametrize("delivery", ["local", "auto"])
def test_a_call_after_a_reload_sees_the_new_index(serve, live, delivery):
    daemon = serve(live)
    with Client(daemon.address, delivery=delivery) as client:
        arrays = []
        for number in range(10):
            wait_until(lambda: used_by(client) == ["local"])
            build_index(live, {"motto": [number]})
            client.reload()
            arrays += client.decode(["motto"])
        assert [array.tolist() for array in arrays] == [[number] for number in range(10)]


@pytest.mark.parametrize("how", ["idle", "closed", "forgotten"])
def test_a_client_lets_go_of_the_daemons_copy(serve, live, how):
    daemon = serve(live)
    client = Client(daemon.address, delivery="local")
    [array] = client.decode(["motto"])
    copies = index_copies(daemon.process.pid)
    assert held_here(copies)
    if how == "idle":
        daemon.ctl("reload")
    elif how == "closed":
        client.close()
    else:
        del client
        gc.collect()
    wait_until(lambda: not held_here(copies))
    assert array.tolist() == [1]


def test_threads_share_a_local_client_during_reloads(serve, index, lists):
    daemon, done, expected = serve(index), threading.Event(), np.array(lists["medium"])

    def read(client):
        while not done.is_set():
            assert np.array_equal(client.decode(["medium"])[0], expected)

    with Client(daemon.address, delivery="local") as client, ThreadPoolExecutor(4) as threads:
        readers = [threads.submit(read, client) for _ in range(4)]
        for _ in range(10):
            daemon.ctl("reload")
        done.set()
        assert [reader.exception() for reader in readers] == [None] * 4


def test_an_iterator_keeps_to_its_version(serve, live):
    with Client(serve(live).address, delivery="local") as client:
        scan = client.record_batches(doc_ids_per_batch=1)
        next(scan)
        build_index(live, {"motto": [2], "other": [3]})
        client.reload()
        with pytest.raises(postingd.IndexChangedError, match="start again"):
            next(scan)


@pytest.mark.parametrize("delivery", ["local", "auto"])
def test_a_withdrawn_token_ends_access(serve, live, pki, tmp_path, delivery):
    token = shutil.copy(pki.token("reader"), tmp_path / "token")
    daemon = serve(live, "--token-file", token, "--admin-token-file", pki.token("admin"))
    with pytest.raises(postingd.AccessError):
        motto(Client(daemon.address, delivery=delivery))
    with Client(daemon.address, delivery=delivery, token_file=token) as client:
        wait_until(lambda: used_by(client) == ["local"])
        shutil.copy(pki.token("wrong"), token)
        daemon.ctl("reload", "--token-file", pki.token("admin"))
        with pytest.raises(postingd.AccessError):
            motto(client)


@pytest.mark.parametrize("delivery", ["local", "auto"])
def test_a_restarted_daemon_is_found_again(serve, live, tmp_path, delivery):
    flags = ["--listen", f"unix:{tmp_path}/socket"]
    daemon = serve(live, *flags)
    with Client(daemon.address, delivery=delivery) as client:
        wait_until(lambda: used_by(client) == ["local"])
        daemon.kill()
        with pytest.raises(postingd.UnavailableError):
            motto(client)
        serve(build_index(live, {"motto": [7]}), *flags)

        def attached():
            with contextlib.suppress(postingd.UnavailableError):
                return used_by(client) == ["local"]

        wait_until(attached)
        assert motto(client) == [7]


def test_auto_decides_for_each_shard_and_local_names_the_one_at_fault(serve, tmp_path, lists):
    build_index(tmp_path / "s.pdx", lists, "--shards", 2)
    near = serve(tmp_path / "s.0-of-2.pdx").address
    far = serve(tmp_path / "s.1-of-2.pdx", "--local-reads", "no").address
    with Client([near, far], delivery="auto") as client:
        assert client.deliveries == {near: None, far: None}
        assert used_by(client, lists) == ["packed", "packed"]
        wait_until(lambda: used_by(client, lists) == ["local", "packed"])
        assert [array.tolist() for array in client.decode(lists)] == list(lists.values())
        assert used_by(client, lists, backend="cpu") == ["plain", "plain"]
    with pytest.raises(postingd.RequestError, match="^shard 1 of 2: .* --local-reads no"):
        Client([near, far], delivery="local").decode(lists)


def test_local_finds_the_replica_that_can(serve, live):
    address = f"{serve(live, '--local-reads', 'no').address},{serve(live).address}"
    with Client(address, delivery="local") as client:
        assert motto(client) == [1]
    done = run("postingctl", "decode", "motto", "--server", address, "--delivery", "local")
    assert done.stdout == "motto\t1\n"


def test_a_file_is_read_once_and_again_on_reload(live, monkeypatch):
    monkeypatch.chdir(live.parent)
    with Client("file:live.pdx") as client:
        monkeypatch.chdir("/")
        live.write_text("rubbish")
        with pytest.raises(postingd.PostingdError, match="nothing was reloaded: .*not a postingd"):
            client.reload()
        assert motto(client) == [1]
        build_index(live, {"motto": [2]})
        assert client.reload() == {"file:live.pdx": client.describe().indexes}
        assert motto(client) == [2]
    for wrong, words in [
        (lambda: motto(client), "closed"),
        (lambda: Client("file:none.pdx"), "none.pdx: cannot open it"),
        (lambda: motto(Client(f"file:{live}", index="x")), "no index"),
        (lambda: Client(delivery="quick"), "one of plain, packed"),
    ]:
        with pytest.raises(postingd.RequestError, match=words):
            wrong()


def test_other_threads_run_while_a_list_decodes(index, monkeypatch):
    client, ticks, done = Client(f"file:{index}"), [], threading.Event()
    client.decode(["long"])
    # Some versions of NumPy let go of the GIL to allocate.
    array = np.empty(5_000_000, np.uint32)
    monkeypatch.setattr(np, "empty", lambda *_: array)

    def tick():
        while not done.wait(0.0001):
            ticks.append(None)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # Now a thread runs only if this one lets go of the GIL.
    ticker = threading.Thread(target=tick)
    try:
        ticker.start()
        before = len(ticks)
        for _ in range(50):
            client.decode(["long"] * 10)
        assert len(ticks) > before
    finally:
        done.set()
        ticker.join()
        sys.setswitchinterval(interval)


def test_a_timeout_ends_work_in_this_process(index):
    client = Client(f"file:{index}", timeout=1e-6)
    for call in [client.decode, client.intersect]:
        with pytest.raises(postingd.DeadlineError, match="longer timeout"):
            call(["long"] * 50)


@contextlib.contextmanager
def frozen(daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        yield daemon.address
    finally:
        daemon.process.send_signal(signal.SIGCONT)


def test_a_frozen_replica_keeps_no_one_from_the_next(serve, live):
    with frozen(serve(live)) as first:
        address = f"{first},{serve(live).address}"
        # gRPC would give up on the first after 20 s.
        assert motto(Client(address, delivery="local", timeout=15)) == [1]
        flags = ["--server", address, "--delivery", "local", "--timeout", 15]
        assert run("postingctl", "decode", "motto", *flags).stdout == "motto\t1\n"


def test_a_call_that_gave_up_waiting_holds_no_copy(serve, live):
    daemon = serve(live)
    client = Client(daemon.address, delivery="local")
    with frozen(daemon), pytest.raises(postingd.DeadlineError) as caught:
        client.decode(["motto"], timeout=0.1)
    copies = index_copies(daemon.process.pid)
    wait_until(lambda: held_here(copies))
    daemon.ctl("reload")
    wait_until(lambda: not held_here(copies))
    assert "was not fetched" in str(caught.value)


def test_closing_ends_a_call_that_waits_to_attach(serve, live):
    with frozen(serve(live)) as address:
        client = Client(address, delivery="local")
        threading.Timer(0.2, client.close).start()
        for call in [lambda: motto(client), lambda: motto(client), client.describe]:
            with pytest.raises(postingd.RequestError, match="the client is closed"):
                call()


def test_a_stopping_daemon_ends_its_leases_before_its_calls(serve, index, pb):
    daemon = serve(index)
    client = Client(daemon.address, delivery="local")
    client.decode(["motto"])
    stub = daemon.stub(options=[("grpc.http2.bdp_probe", 0)])
    export = stub.DecodeStream(pb.DecodeRequest(terms=["long"] * 50))
    next(export)
    copies = index_copies(daemon.process.pid)
    daemon.process.terminate()
    wait_until(lambda: not held_here(copies))
    assert sum(1 for _ in export) > 100


def test_a_forked_child_leaves_the_parents_lease_alone(serve, live):
    daemon = serve(live, "--metrics-listen", "127.0.0.1:0")
    program = """if True:
        import atexit, os, sys, postingd
        atexit.register(lambda: print(client.decode(["motto"])[0]))
        client = postingd.Client(sys.argv[1], delivery="local")
        client.decode(["motto"])
        if os.fork() == 0:
            client._shard_set.sources[0]._attacher.close()  # As collecting the client would.
            os._exit(0)
        os.wait()
    """
    env = {**os.environ, "GRPC_ENABLE_FORK_SUPPORT": "0"}
    command = [sys.executable, "-c", program, daemon.address]
    assert subprocess.check_output(command, cwd=SOURCES, env=env) == b"[1]\n"
    assert daemon.metric("postingd_calls_total", method="AttachLocal") == 1


def test_python_exits_cleanly_with_readers_at_work(daemon):
    program = """if True:
        import sys, threading, postingd
        client = postingd.Client(sys.argv[1], delivery="local")
        client.decode(["motto"])
        def read(client):
            while True:
                client.decode(["long"])
        threading.Thread(target=read, args=[postingd.Client(sys.argv[2])], daemon=True).start()
    """
    index = daemon.process.args[2]
    command = [sys.executable, "-c", program, daemon.address, f"file:{index}"]
    done = subprocess.run(command, cwd=SOURCES, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.fixture
def older_server(daemon, pb):
    """Has only the calls and fields of the first release, and passes replies through `spoil`."""
    spoil, channel = [], daemon.channel()

    def forward(method, kind):
        call = getattr(channel, kind)(f"/postingd.v1.Decoder/{method}")

        def handle(raw, _):
            request = pb.DecodeRequest.FromString(raw)
            request.batch.ClearField("tile_runs")
            reply = call(request.SerializeToString())
            return spoil[0](pb.DecodeResponse.FromString(reply)) if spoil else reply

        return getattr(grpc, f"{kind}_rpc_method_handler")(handle)

    with mock_server(Decode=forward("Decode", "unary_unary")) as address:
        yield address, spoil


def test_an_older_server_still_serves(older_server, lists, tmp_path):
    address, _ = older_server
    with Client(address, delivery="auto") as client:
        assert client.decode(["medium"])[0].tolist() == lists["medium"]
    with pytest.raises(postingd.RequestError, match="cannot deliver locally: it is an older"):
        motto(Client(address, delivery="local"))
    ctl = ["postingctl", "--server", address]
    assert "an older" in run(*ctl, "decode", "motto", "--delivery", "local", status=1).stderr
    (tmp_path / "queries").write_text("medium\n" * 50)
    load = run(*ctl, "load", "--queries", tmp_path / "queries", "--delivery", "auto").stdout
    assert "0 calls local, 50 packed" in load


@pytest.mark.parametrize(
    "change",
    [
        lambda reply: setattr(reply, "tiles", reply.tiles[:-1]),
        lambda reply: setattr(reply, "tiles", reply.tiles + b"\0"),
        lambda reply: setattr(reply, "tiles", b"\x63" + reply.tiles[1:]),
        lambda reply: reply.doc_ids.append(1),
        lambda reply: reply.batch.counts.__setitem__(0, 2**32 - 1),
    ],
    ids=["short", "long", "codec", "plain", "count"],
)
def test_a_damaged_packed_reply_is_refused(older_server, change):
    address, spoil = older_server
    spoil.append(lambda reply: change(reply) or reply.SerializeToString())
    with pytest.raises(postingd.PostingdError, match="malformed"):
        Client(address, delivery="packed").decode(["medium"])
    done = run("postingctl", "--server", address, "decode", "medium", "--packed", status=1)
    assert "reply is damaged" in done.stderr
