"""Readers that are slow, many or gone, and servers that go away."""

import subprocess

import pytest
from calls import refusal
from harness import as_pisa, build_index, command_for, run, wait_until

WATCHED = ["--metrics-listen", "127.0.0.1:0"]
ROOM_FOR_ONE_STREAM = [
    "--reply-memory",
    "4MiB",
    "--max-reply-bytes",
    "2MiB",
    "--chunk-bytes",
    "1MiB",
]
SMALL_WINDOW = [("grpc.http2.bdp_probe", 0)]


@pytest.fixture
def endless(pb):
    """160 GB of docIDs."""
    return pb.DecodeRequest(terms=["long"] * 100_000)


def stall(daemon, request, **options):
    stream = daemon.stub(options=SMALL_WINDOW).DecodeStream(request, **options)
    next(stream)
    return stream


def test_a_stalled_stream_does_bounded_work_and_stops_when_cancelled(serve, index, endless):
    daemon = serve(index, *WATCHED)
    stream = stall(daemon, endless)
    assert daemon.ctl("decode", "motto").stdout == "motto\t2,3,4\n"
    assert daemon.metric("postingd_streams_in_flight") == 1
    stream.cancel()
    wait_until(lambda: daemon.metric("postingd_calls_total", code="CANCELLED") == 1)
    assert 0 < daemon.metric("postingd_docids_total") < 4_000_000
    wait_until(lambda: daemon.metric("postingd_admitted_bytes") == 0)


def test_a_deadline_stops_the_work(serve, index, endless):
    daemon = serve(index, *WATCHED)
    error = refusal(daemon.stub().DecodeStream, endless, timeout=1)
    assert error.code().name == "DEADLINE_EXCEEDED"
    wait_until(lambda: daemon.metric("postingd_calls_in_flight") == 0)
    assert (
        "longer timeout"
        in daemon.ctl("decode", *["long"] * 9999, "--timeout", 0.01, status=1).stderr
    )


def test_a_stalled_reader_times_out(serve, index, endless):
    daemon = serve(index, *WATCHED, "--stall-timeout", 1)
    stream = stall(daemon, endless)
    daemon.wait_for_log("stalled")
    wait_until(lambda: daemon.metric("postingd_streams_in_flight") == 0)
    assert refusal(lambda _: list(stream), None).code().name in ("CANCELLED", "UNAVAILABLE")


def test_a_full_budget_refuses_long_calls_and_lets_short_ones_by(serve, index, endless, pb):
    daemon = serve(index, *ROOM_FOR_ONE_STREAM, "--max-queued", 0)
    stream = stall(daemon, endless)
    error = refusal(daemon.stub().Decode, pb.DecodeRequest(terms=["long"]))
    assert error.code().name == "RESOURCE_EXHAUSTED" and "overloaded" in error.details()
    assert daemon.ctl("decode", "motto").stdout == "motto\t2,3,4\n"
    stream.cancel()
    wait_until(lambda: not refusal(daemon.stub().Decode, pb.DecodeRequest(terms=["long"])))


def test_queries_with_short_replies_pass_a_full_budget(serve, whole_index, collection, endless, pb):
    daemon = serve(whole_index, *ROOM_FOR_ONE_STREAM, "--max-queued", 0)
    stream = stall(daemon, endless)
    stub = daemon.stub()
    assert "overloaded" in refusal(stub.Intersect, pb.IntersectRequest(terms=["long"])).details()
    assert stub.Intersect(pb.IntersectRequest(terms=["motto", "motto"])).doc_ids == [2, 3, 4]
    assert stub.Intersect(pb.IntersectRequest(any_terms=["motto", "edges"])).count == 6
    slow = {"any_terms": ["long", "motto"], "not_terms": ["long"], "limit": 30_000}
    expected = sorted({2, 3, 4} - set(collection.doc_ids["long"]))
    assert stub.Intersect(pb.IntersectRequest(**slow)).doc_ids == expected
    assert len(daemon.ctl("search", "motto").stdout.splitlines()) == 3
    stream.cancel()


def test_a_stalled_reader_gives_way_to_a_waiting_call(serve, index, endless, pb, lists):
    daemon = serve(index, *ROOM_FOR_ONE_STREAM, "--stall-timeout", 3600)
    stream = stall(daemon, endless)
    reply = daemon.stub().Decode(pb.DecodeRequest(terms=["long"]), timeout=100)
    assert reply.lists[0].doc_ids == lists["long"]
    stream.cancel()


def test_the_limit_on_streams(serve, index, endless):
    daemon = serve(index, "--max-streams", 1)
    other = daemon.stub()
    stream = stall(daemon, endless)
    with pytest.raises(Exception, match="--max-streams"):
        next(other.DecodeStream(endless))
    stream.cancel()


@pytest.mark.parametrize("same_index", [True, False])
def test_a_broken_export_resumes_only_on_the_same_version(
    serve, index, lists, tmp_path, same_index
):
    listen = ["--listen", f"unix:{tmp_path}/socket"]
    first = serve(index, *listen)
    (tmp_path / "terms").write_text("long\n" * 100)
    command = ["export", "-o", "-", "--terms", tmp_path / "terms", "--server", first.address]
    with subprocess.Popen(
        command_for("postingctl", *command), stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as export:
        start = export.stdout.read(1 << 20)
        first.kill()
        serve(index if same_index else build_index(tmp_path / "sample.pdx", {"long": [1]}), *listen)
        received, complaint = start + export.stdout.read(), export.stderr.read()
    whole = as_pisa(lists)[:8] + as_pisa({"long": lists["long"]})[8:] * 100
    if same_index:
        assert export.returncode == 0 and received == whole
    else:
        assert export.returncode == 1 and whole.startswith(received)
        assert b"the stream broke" in complaint and b"new version" in complaint


def test_a_unary_reply_of_very_many_lists_is_refused_with_advice(serve, index, pb):
    stub = serve(index, "--reply-memory", "4MiB", "--max-reply-bytes", "2MiB").stub()
    error = refusal(stub.Decode, pb.DecodeRequest(list_ids=[0] * 6000, batch={}))
    assert "5461 lists" in error.details() and "DecodeStream" in error.details()


def count_queued_or_refused(daemon):
    return daemon.metric("postingd_queued_calls") + daemon.metric("postingd_overloads_total")


@pytest.mark.parametrize(("heavy_terms", "memory"), [(8, "1GiB"), (200, "128MiB")])
def test_no_crowd_of_heavy_searches_starves_a_light_one(serve, tmp_path, pb, heavy_terms, memory):
    """The first crowd could take every thread, and the second all the memory."""
    dense = ["--distribution", "uniform", "--density", 0.3, "--terms", 200, "--documents", 300_000]
    run("postingd", "generate", "-o", tmp_path / "a.pdx", *dense)
    daemon = serve(tmp_path / "a.pdx", *WATCHED, "--reply-memory", memory, "--threads", 2)
    terms = [f"t{number}" for number in range(200)]
    heavy = pb.SearchRequest(queries=[{"terms": terms[:heavy_terms]}] * (1600 // heavy_terms))
    crowd = daemon.stub()
    calls = [crowd.Search.future(heavy) for _ in range(400)]
    wait_until(lambda: count_queued_or_refused(daemon) >= 300)
    wait_until(lambda: daemon.metric("postingd_queued_calls", lane="requests") == 0)
    small = pb.SearchRequest(queries=[{"terms": terms[:4]}])
    as_large_as_the_heavy = pb.SearchRequest(queries=[{"terms": ["t0"] + ["missing"] * 1599}])
    for light in [small, as_large_as_the_heavy]:
        assert len(daemon.stub().Search(light).rankings[0].doc_ids) == 10
    assert daemon.metric("postingd_queued_calls") >= 30, "it waited for the crowd"
    for call in calls:
        call.cancel()
    wait_until(lambda: daemon.metric("postingd_calls_in_flight") == 0)
    wait_until(lambda: daemon.metric("postingd_admitted_bytes") == 0)


def test_a_search_of_a_million_queries_is_checked_whole_and_answered_in_pages(whole_daemon, pb):
    send = whole_daemon.channel().unary_unary("/postingd.v1.Decoder/Search")
    million = pb.SearchRequest(queries=[{}]).SerializeToString() * 1_000_000
    page = pb.SearchResponse.FromString(send(million))
    assert page.more and 1000 < len(page.rankings) < 10_000
    faulty = pb.SearchRequest(queries=[{"weights": [1]}]).SerializeToString()
    assert "query 1000001 of 1000001: " in refusal(send, million + faulty).details()
    assert "not a valid postingd.v1.SearchRequest" in refusal(send, million + b"\n\x05").details()


@pytest.mark.parametrize(
    ("method", "field"),
    [
        ("Decode", b"\n\0"),  # Empty terms.
        ("GetLengths", b"\n\0"),
        ("Describe", b"\x78\0"),  # A field that the message does not have.
        ("Search", b"\x7a\0"),
    ],
)
def test_a_request_that_would_swell_when_parsed_is_refused_first(whole_daemon, method, field):
    send = whole_daemon.channel().unary_unary(f"/postingd.v1.Decoder/{method}")
    error = refusal(send, field * 3_000_000)
    assert error.code().name == "INVALID_ARGUMENT" and "once parsed" in error.details()


def test_a_waiting_call_counts_its_parsed_request(serve, index, endless, pb):
    daemon = serve(index, *ROOM_FOR_ONE_STREAM, *WATCHED)
    stream = stall(daemon, endless)
    waiting = daemon.stub().Decode.future(pb.DecodeRequest(terms=[""] * 900 + ["long"]))
    wait_until(lambda: daemon.metric("postingd_admitted_bytes", lane="requests") > 900 * 32)
    stream.cancel()
    assert len(waiting.result().lists) == 901
