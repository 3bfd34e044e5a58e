"""Changing the indexes of a running daemon."""

import concurrent.futures
import shutil
import signal
import subprocess

import pytest
from calls import joined, refusal
from certificates import Pki
from harness import build_index, index_copies, run, wait_until


@pytest.fixture
def live(tmp_path, index):
    return shutil.copy(index, tmp_path / "live.pdx")


@pytest.mark.parametrize("how", ["signal", "call"])
def test_a_reload_swaps_the_index_and_calls_in_flight_keep_the_old(serve, live, pb, lists, how):
    daemon = serve(live)
    stub = daemon.stub(options=[("grpc.http2.bdp_probe", 0)])
    stream = stub.DecodeStream(pb.DecodeRequest(terms=["long"] * 10))
    messages = [next(stream)]
    build_index(live, {"long": [1]})
    if how == "signal":
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_log("reloaded")
    else:
        assert "index live is version" in daemon.ctl("reload").stdout
    fresh = daemon.stub().Decode(pb.DecodeRequest(terms=["long"]))
    messages += stream
    [old] = {message.index_version for message in messages}
    assert joined(messages) == [lists["long"]] * 10
    assert fresh.lists[0].doc_ids == [1] and fresh.index_version != old
    assert (
        fresh.index_version in refusal(stub.Decode, pb.DecodeRequest(index_version=old)).details()
    )


def test_one_bad_file_changes_nothing(serve, live, tmp_path):
    second = build_index(tmp_path / "second.pdx", {"motto": [9]})
    daemon = serve(live, second)
    build_index(live, {"motto": [1]})
    second.write_bytes(second.read_bytes()[:-3])
    assert "second.pdx: it is truncated" in daemon.ctl("reload", status=1).stderr
    second.unlink()
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_log("nothing was reloaded: .*second.pdx: cannot open")
    assert daemon.ctl("decode", "motto", "--index", "live").stdout == "motto\t2,3,4\n"
    assert daemon.ctl("decode", "motto", "--index", "second").stdout == "motto\t9\n"


def test_writing_over_a_served_file_changes_no_answer(serve, live):
    daemon = serve(live)
    before = daemon.ctl("export", "-o", "-", text=False).stdout
    with live.open("r+b") as file:
        file.write(b"\xff" * live.stat().st_size)
        file.flush()
        assert daemon.ctl("export", "-o", "-", text=False).stdout == before
        file.truncate(0)
    assert daemon.ctl("export", "-o", "-", text=False).stdout == before


def test_a_burst_of_signals_ends_on_the_newest_file(serve, live):
    daemon = serve(live)
    for number in range(5):
        build_index(live, {"motto": [number]})
        daemon.process.send_signal(signal.SIGHUP)
    wait_until(lambda: daemon.ctl("decode", "motto").stdout == "motto\t4\n")


def test_a_changed_version_is_told_by_a_trailer_and_in_the_old_words(daemon, pb):
    stub = daemon.stub()
    version = stub.Describe(pb.DescribeRequest()).indexes[0].version
    error = refusal(stub.GetLengths, pb.GetLengthsRequest(index_version="older"))
    assert dict(error.trailing_metadata()) == {"postingd-index-version": version}
    assert f" is now version {version}" in error.details()


def held_stream(daemon, pb):
    stub = daemon.stub(options=[("grpc.http2.bdp_probe", 0)])
    stream = stub.DecodeStream(pb.DecodeRequest(terms=["long"] * 10))
    return next(stream), stream


@pytest.mark.parametrize("copies", [2, 3])
def test_a_reload_past_the_bound_on_copies_fails_and_names_the_call(serve, live, pb, lists, copies):
    daemon = serve(live, "--max-index-copies", copies, "--reload-wait", 0.5)
    streams = []
    for _ in range(copies - 1):
        streams.append(held_stream(daemon, pb))
        daemon.ctl("reload")
    error = daemon.ctl("reload", status=1).stderr
    assert f"it would make {copies + 1} copies" in error and "--max-index-copies" in error
    assert f"version {streams[0][0].index_version} " in error
    assert "held by a DecodeStream call from ipv4:127.0.0.1:" in error
    assert len(index_copies(daemon.process.pid)) == copies
    for first, rest in streams:
        assert joined([first, *rest]) == [lists["long"]] * 10
    wait_until(lambda: daemon.ctl("reload", status=None).returncode == 0)


@pytest.mark.parametrize("then", ["the call ends", "the daemon stops"])
def test_a_reload_waits_for_the_old_copy(serve, live, pb, then):
    daemon = serve(live, "--reload-wait", 1000, "--drain-timeout", 0)
    _, stream = held_stream(daemon, pb)
    daemon.ctl("reload")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_log("the reload is waiting: .* DecodeStream")
    if then == "the call ends":
        stream.cancel()
        wait_until(lambda: daemon.log().count("info reloaded") == 2)
    else:
        daemon.process.terminate()
        daemon.wait_for_log("were reloaded: it would(.|\n)*info stopped")


def test_a_reload_by_process_id_tells_how_it_went(serve, live):
    daemon = serve(live)
    build_index(live, {"motto": [7]})
    run("postingd", "reload", daemon.process.pid)
    assert daemon.ctl("decode", "motto").stdout == "motto\t7\n"
    live.unlink()
    assert "live.pdx: cannot open" in run("postingd", "reload", daemon.process.pid, status=1).stderr


def test_every_one_of_many_reloads_by_process_id_is_answered(daemon):
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        reloads = [pool.submit(run, "postingd", "reload", daemon.process.pid) for _ in range(16)]
    assert [each.result().returncode for each in reloads] == [0] * 16


def test_a_call_on_an_old_index_does_not_keep_a_token_alive(serve, tmp_path, live, pb, pki):
    token = shutil.copy(pki.token("reader"), tmp_path / "token")
    daemon = serve(live, "--token-file", token, "--reload-wait", 0)
    stub = daemon.stub(options=[("grpc.http2.bdp_probe", 0)])
    old = {"metadata": pki.metadata("reader")}
    stream = stub.DecodeStream(pb.DecodeRequest(terms=["long"] * 10), **old)
    next(stream)
    run("postingd", "reload", daemon.process.pid)
    shutil.copy(pki.token("admin"), token)
    error = run("postingd", "reload", daemon.process.pid, status=1).stderr
    assert "3 copies" in error and "tokens and certificates were reloaded" in error
    assert refusal(stub.Describe, pb.DescribeRequest(), **old).code().name == "UNAUTHENTICATED"
    stream.cancel()


def test_a_certificate_that_tls_refuses_is_named(tmp_path, live):
    cert, key = tmp_path / "weak.pem", tmp_path / "weak.key"
    make = ["openssl", "req", "-x509", "-nodes", "-subj", "/CN=a", "-newkey", "rsa:512"]
    subprocess.run([*make, "-keyout", key, "-out", cert], check=True, capture_output=True)
    flags = ["--listen", "127.0.0.1:0", "--backends", "cpu", "--tls-cert", cert, "--tls-key", key]
    assert "weak.pem: TLS refuses it" in run("postingd", "serve", live, *flags, status=1).stderr


def test_certificates_rotate_with_a_reload_that_succeeds(serve, tmp_path, live, pki):
    (tmp_path / "new").mkdir()
    new = Pki(tmp_path / "new")
    files = {name: tmp_path / name for name in ["cert", "key", "client-ca"]}

    def install(source):
        shutil.copy(source.cert("server"), files["cert"])
        shutil.copy(source.key("server"), files["key"])
        shutil.copy(source.cert("ca"), files["client-ca"])

    def admits(source):
        flags = ["--tls-ca", source.cert("ca"), *source.flags("client")]
        return daemon.ctl("info", *flags, status=None).returncode == 0

    install(pki)
    daemon = serve(live, *(f"--tls-{name}={path}" for name, path in files.items()))
    shutil.copy(new.cert("server"), files["cert"])
    run("postingd", "reload", daemon.process.pid, status=1)
    assert "is not the key of" in daemon.log()
    install(new)
    assert admits(pki) and not admits(new)
    run("postingd", "reload", daemon.process.pid)
    assert admits(new) and not admits(pki)
    old_client = ["--tls-ca", new.cert("ca"), *pki.flags("client")]
    daemon.ctl("info", *old_client, status=1)
