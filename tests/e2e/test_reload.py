"""Changing the indexes of a running daemon."""

import shutil
import signal

import pytest
from calls import joined, refusal
from harness import build_index, wait_until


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
