"""Every way that docIDs reach postingctl, and the persistent call behind its quickest."""

import json
import queue
import shutil
import subprocess

import grpc
import pytest
from harness import ROOT, as_pisa, build_index, command_for, index_copies, run, wait_until

DELIVERIES = ["plain", "packed", "local", "auto"]
METRICS = ["--metrics-listen", "127.0.0.1:0"]


@pytest.fixture(params=[*DELIVERIES[1:], "file"])
def ctl(request, daemon, index):
    place = ["--server", daemon.address, "--delivery", request.param]
    place = ["--server", f"file:{index}"] if request.param == "file" else place
    return lambda *arguments, **options: run("postingctl", *arguments, *place, **options)


@pytest.fixture
def queries(tmp_path):
    (tmp_path / "queries").write_text("motto run\nlong nope\nt7\n")
    return tmp_path / "queries"


def load(daemon, queries, *flags):
    return json.loads(daemon.ctl("load", "--queries", queries, "--json", *flags).stdout)


def test_an_export_is_the_same_on_every_path(ctl, lists):
    assert ctl("export", "-o", "-", text=False).stdout == as_pisa(lists)


@pytest.mark.parametrize(
    "command",
    [
        ["terms"],
        ["decode", "medium", "nope", "empty", "edges", "--id", "3,999"],
        ["decode", "long", "run", "--range", "1300-900000", "--backend", "cpu"],
        ["intersect", "long", "medium", "--range", "77-"],
        ["intersect", "long", "nope", "--count"],
        ["decode", "x" * 70_000],
        ["decode", "\udcff"],
        ["intersect", *["motto"] * 1025],
    ],
    ids=range(8),
)
def test_answers_and_errors_are_the_same_on_every_path(ctl, daemon, command):
    expected, got = daemon.ctl(*command, status=None), ctl(*command, status=None)
    assert (got.returncode, got.stdout) == (expected.returncode, expected.stdout)
    notes = [line for line in got.stderr.splitlines() if not line.startswith("delivery: ")]
    assert notes == expected.stderr.splitlines()


def test_every_codec_travels_packed(serve):
    files = [
        file for file in (ROOT / "tests/data/format-1").glob("*.pdx") if "-of-" not in file.name
    ]
    daemon = serve(*files, "--chunk-bytes", "4KiB")
    for file in files:
        export = ["export", "-o", "-", "--index", file.stem, "--range", "5-"]
        plain = daemon.ctl(*export, text=False).stdout
        assert daemon.ctl(*export, "--delivery", "packed", text=False).stdout == plain


def test_the_delivery_that_ran_is_reported(daemon, queries):
    for delivery in DELIVERIES[:3]:
        used = load(daemon, queries, "--delivery", delivery)["deliveries"]
        assert used == {each: 3 if each == delivery else 0 for each in DELIVERIES[:3]}
    auto = ["--delivery", "auto"]
    assert daemon.ctl("decode", "motto", *auto).stderr == "delivery: packed\n"
    assert daemon.ctl("decode", "motto", *auto, "--backend", "cpu").stderr == "delivery: plain\n"
    wait_until(lambda: load(daemon, queries, *auto, "--duration", 0.3)["deliveries"]["local"])


def test_local_fails_with_the_cause_and_auto_goes_on(serve, index, queries):
    daemon = serve(index, "--local-reads", "no")
    error = daemon.ctl("decode", "motto", "--delivery", "local", status=1).stderr
    assert "cannot deliver locally: it runs with --local-reads no" in error
    report = load(daemon, queries, "--delivery", "auto", "--duration", 0.3)
    assert report["deliveries"]["packed"] == report["calls"]
    assert not index_copies(daemon.process.pid)


def test_secrets_are_read_once(serve, index, pki):
    daemon = serve(index, "--token-file", pki.token("reader"))
    flags = ["--delivery", "local", "--token-file", "/dev/stdin"]
    done = daemon.ctl("decode", "motto", *flags, input=pki.token("reader").read_text())
    assert done.stdout == "motto\t2,3,4\n"


def test_a_daemon_that_cannot_share_memory_still_serves(serve, index):
    daemon = serve(index, prefix=["prlimit", "--fsize=65536"])
    assert daemon.ctl("decode", "motto").stdout == "motto\t2,3,4\n"
    error = daemon.ctl("decode", "motto", "--delivery", "local", status=1).stderr
    assert "could not put the index in shared memory" in error


def test_what_needs_a_daemon_says_so(daemon, index):
    device = ["decode", "motto", "--backend", "cuda"]
    assert "plain delivery" in daemon.ctl(*device, "--delivery", "local", status=1).stderr
    file = ["--server", f"file:{index}"]
    assert "plain delivery" in run("postingctl", *device, *file, status=1).stderr
    assert "measures a daemon" in run("postingctl", "compare", *file, status=1).stderr


def test_compare_measures_the_daemon(serve, index):
    daemon = serve(index, *METRICS)
    daemon.ctl("compare", "--delivery", "local", "--json")
    assert daemon.metric("postingd_calls_total", method="AttachLocal") == 0
    assert daemon.metric("postingd_docids_total") > 0


def test_a_file_is_an_address(index, tmp_path, lists):
    def ctl(address, *arguments, **options):
        return run("postingctl", "--server", address, *arguments, cwd=tmp_path, **options)

    shutil.copy(index, tmp_path / "a,b.pdx")
    assert f"{len(lists)} lists" in ctl("file:a,b.pdx", "info").stdout
    assert "index a,b is version" in ctl(f"file://{tmp_path}/a,b.pdx", "reload").stdout
    build_index(tmp_path / "s.pdx", lists, "--shards", 2)
    shards = "file:s.1-of-2.pdx;file:s.0-of-2.pdx"
    assert ctl(shards, "export", "-o", "-", "--index", "s", text=False).stdout == as_pisa(lists)
    (tmp_path / "cut.pdx").write_bytes(index.read_bytes()[:-1])
    for address, flags, words in [
        ("file:", [], "names no file"),
        ("file:none.pdx", [], "none.pdx: cannot open it"),
        ("file:cut.pdx", [], "cut.pdx: it is truncated"),
        ("file:s.0-of-2.pdx", [], "only shard 0 of 2"),
        ("file:a,b.pdx", ["--index", "c"], 'there is no index "c"'),
        ("127.0.0.1:1,file:a.pdx", [], "one of several replicas"),
    ]:
        assert words in ctl(address, "decode", "motto", *flags, status=1).stderr


def test_readers_are_counted_and_share_the_daemons_copy(serve, index, queries):
    daemon = serve(index, *METRICS)
    flags = ["--server", daemon.address, "--delivery", "local", "--rate", 20, "--duration", 600]
    with subprocess.Popen(
        command_for("postingctl", "load", "--queries", queries, *flags)
    ) as reader:
        try:
            wait_until(lambda: index_copies(reader.pid))
            assert index_copies(reader.pid) == index_copies(daemon.process.pid)
            assert daemon.metric("postingd_local_readers") == 1
        finally:
            reader.kill()
    wait_until(lambda: daemon.metric("postingd_local_readers") == 0)
    assert daemon.metric("postingd_docids_total") == 0


@pytest.mark.parametrize("flags", [[], ["--poll-us", 0]])
def test_calls_that_come_close_together_share_a_persistent_call(serve, index, queries, flags):
    daemon = serve(index, *METRICS, *flags)
    report = load(daemon, queries, "--duration", 1.5, "--concurrency", 3, *flags)
    about_the_file = daemon.metric("postingd_calls_total", method="GetLengths")
    calls = report["calls"] + about_the_file + 1  # One more connects.
    wait_until(lambda: daemon.metric("postingd_calls_total", code="OK") == calls)
    assert daemon.metric("postingd_calls_total") == calls
    assert daemon.metric("postingd_calls_total", method="DecodeEach") > 0
    assert daemon.metric("postingd_docids_total") == report["docids"]


class PersistentCall:
    def __init__(self, daemon, pb, metadata=()):
        self._pb, self._requests = pb, queue.SimpleQueue()
        self.replies = daemon.stub().DecodeEach(iter(self._requests.get, None), metadata=metadata)

    def decode(self, *terms, **fields):
        self._requests.put(self._pb.DecodeRequest(**{"terms": terms, "batch": {}, **fields}))
        messages = [next(self.replies)]
        while not messages[-1].batch.last:
            messages.append(next(self.replies))
        return [doc_id for message in messages for doc_id in message.doc_ids]

    def end(self):
        self._requests.put(None)

    def refusal(self, *terms, **fields):
        with pytest.raises(grpc.RpcError) as caught:
            self.decode(*terms, **fields)
        self.end()
        return caught.value


def test_a_persistent_call_answers_in_turn_and_an_error_ends_it(daemon, pb, lists):
    call = PersistentCall(daemon, pb)
    for term in ["motto", "long", "empty", "run"]:
        assert call.decode(term) == lists[term]
    call.end()
    assert list(call.replies) == []
    assert "set batch" in PersistentCall(daemon, pb).refusal("motto", batch=None).details()
    too_long = PersistentCall(daemon, pb).refusal("long", max_reply_bytes=9999)
    assert ("postingd-advice", "stream") in too_long.trailing_metadata()


def test_a_persistent_call_follows_reloads_of_index_and_token(serve, tmp_path, pb, pki):
    live, token = build_index(tmp_path / "a.pdx", {"motto": [1]}), tmp_path / "token"
    shutil.copy(pki.token("reader"), token)
    daemon = serve(live, "--token-file", token, "--admin-token-file", pki.token("admin"))
    call = PersistentCall(daemon, pb, pki.metadata("reader"))
    assert call.decode("motto") == [1]
    build_index(live, {"motto": [2]})
    daemon.ctl("reload", "--token-file", pki.token("admin"))
    assert len(index_copies(daemon.process.pid)) == 1
    assert call.decode("motto") == [2]
    shutil.copy(pki.token("wrong"), token)
    daemon.ctl("reload", "--token-file", pki.token("admin"))
    assert call.refusal("motto").code() == grpc.StatusCode.UNAUTHENTICATED


def test_an_idle_persistent_call_is_ended(daemon, pb):
    call = PersistentCall(daemon, pb)
    assert call.decode("motto") == [2, 3, 4]
    wait_until(call.replies.done)
    call.end()
