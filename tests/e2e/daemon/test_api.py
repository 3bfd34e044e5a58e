"""The API as a stock gRPC client with default limits sees it."""

import grpc
import pytest
from calls import joined, refusal
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc
from harness import build_index, run


@pytest.fixture(scope="module")
def stub(daemon):
    return daemon.stub()


def test_results_come_in_request_order_with_terms_first(stub, pb, lists):
    reply = stub.Decode(pb.DecodeRequest(terms=["edges", "empty", "naïve", "edges"], list_ids=[0]))
    terms = ["edges", "empty", "naïve", "edges", "motto"]
    assert [(got.term, got.doc_ids) for got in reply.lists] == [(t, lists[t]) for t in terms]
    assert {got.backend for got in reply.lists} == {pb.BACKEND_CPU}
    assert reply.index_version == stub.Describe(pb.DescribeRequest()).indexes[0].version


def test_a_missing_list_does_not_fail_the_others(stub, pb):
    reply = stub.Decode(pb.DecodeRequest(terms=["nope", "motto"], list_ids=[2**32 - 1]))
    assert [(got.term, got.missing, got.doc_ids) for got in reply.lists] == [
        ("nope", True, []),
        ("motto", False, [2, 3, 4]),
        ("", True, []),
    ]


def test_an_empty_request_has_an_empty_reply(stub, pb):
    assert not stub.Decode(pb.DecodeRequest()).lists
    assert joined(stub.DecodeStream(pb.DecodeRequest())) == []


@pytest.mark.parametrize("chunk", ["4KiB", "1MiB"])
def test_a_stream_carries_a_whole_index(serve, index, pb, lists, chunk):
    stub = serve(index, "--chunk-bytes", chunk).stub()
    request = pb.DecodeRequest(terms=["long"] * 3, list_span={"count": 2**32 - 1})
    assert joined(stub.DecodeStream(request)) == [lists["long"]] * 3 + list(lists.values())


@pytest.mark.parametrize(
    "first,last", [(0, 0), (3, 3), (1255, 1257), (5000, 900_000), (2**31, None), (2**32 - 1, None)]
)
def test_a_range_has_both_its_ends(stub, pb, lists, first, last):
    terms = ["motto", "edges", "run", "long", "empty"]
    request = pb.DecodeRequest(terms=terms, range={"first": first, "last": last})
    end = 2**32 if last is None else last + 1
    wanted = [[i for i in lists[term] if first <= i < end] for term in terms]
    assert [got.doc_ids for got in stub.Decode(request).lists] == wanted
    assert joined(stub.DecodeStream(request)) == wanted


def test_a_reply_past_the_limit_is_refused_with_advice(serve, index, pb):
    stub = serve(index, "--max-reply-bytes", "1MiB").stub()
    error = refusal(stub.Decode, pb.DecodeRequest(terms=["long"]))
    assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert "1.0 MiB" in error.details() and "DecodeStream" in error.details()


@pytest.mark.parametrize(
    "fields,code,words",
    [
        ({"index": "other"}, "NOT_FOUND", '"sample"'),
        ({"index": "../../etc/passwd"}, "NOT_FOUND", "no index"),
        ({"index_version": "0"}, "FAILED_PRECONDITION", "version"),
        ({"range": {"first": 2, "last": 1}}, "INVALID_ARGUMENT", "before its start"),
        ({"backend": 77}, "INVALID_ARGUMENT", "77"),
        ({"terms": ["x" * 65536]}, "INVALID_ARGUMENT", "65535"),
        ({"list_ids": [0] * (2**20 + 1)}, "INVALID_ARGUMENT", "1048576"),
        ({"terms": ["x" * 60000] * 300}, "RESOURCE_EXHAUSTED", "larger than max"),
        ({"list_ids": [0], "resume_from": {"offset": 4}}, "INVALID_ARGUMENT", "past the end"),
    ],
)
@pytest.mark.parametrize("method", ["Decode", "DecodeStream"])
def test_a_bad_request_is_refused_with_its_cause(stub, pb, method, fields, code, words):
    error = refusal(getattr(stub, method), pb.DecodeRequest(**fields))
    assert (error.code().name, words in error.details()) == (code, True), error.details()


def test_bytes_that_are_no_request_are_refused(daemon):
    call = daemon.channel().unary_unary("/postingd.v1.Decoder/Decode")
    assert refusal(call, b"\x0a\x01\xff").code() == grpc.StatusCode.INVALID_ARGUMENT


def test_intersections(stub, pb, lists):
    shared = sorted(set(lists["long"]) & set(lists["medium"]))
    terms = ["long", "medium"]
    assert stub.Intersect(pb.IntersectRequest(terms=terms)).doc_ids == shared
    counted = stub.Intersect(pb.IntersectRequest(terms=terms, count_only=True))
    assert (counted.count, counted.doc_ids) == (len(shared), [])
    page = stub.Intersect(pb.IntersectRequest(terms=terms, limit=9, range={"first": shared[2]}))
    assert (page.doc_ids, page.more) == (shared[2:11], True)
    lacking = stub.Intersect(pb.IntersectRequest(terms=["long", "nope"]))
    assert (lacking.count, lacking.missing) == (0, [1])
    assert refusal(stub.Intersect, pb.IntersectRequest()).code().name == "INVALID_ARGUMENT"


def test_terms_come_in_pages_with_their_lengths(stub, pb, lists):
    seen, first = [], 0
    while not seen or first:
        page = stub.ListTerms(pb.ListTermsRequest(first_list_id=first, page_size=50))
        seen += zip(page.terms, page.lengths, strict=True)
        first = page.next_list_id
    assert seen == [(term, len(ids)) for term, ids in lists.items()]


def test_lengths(stub, pb):
    reply = stub.GetLengths(pb.GetLengthsRequest(terms=["run", "nope"], list_ids=[0]))
    assert (reply.lengths, reply.missing) == ([700, 0, 3], [1])


def test_several_indexes_go_by_their_stems(serve, index, tmp_path, pb):
    stub = serve(index, build_index(tmp_path / "other.pdx", {"motto": [9]})).stub()
    names = [info.name for info in stub.Describe(pb.DescribeRequest()).indexes]
    assert names == ["sample", "other"]
    assert stub.Decode(pb.DecodeRequest(terms=["motto"], index="other")).lists[0].doc_ids == [9]
    assert '"sample", "other"' in refusal(stub.Decode, pb.DecodeRequest()).details()


def test_health_and_reflection(daemon):
    channel = daemon.channel()
    for service in ["", "postingd.v1.Decoder"]:
        request = health_pb2.HealthCheckRequest(service=service)
        reply = health_pb2_grpc.HealthStub(channel).Check(request)
        assert reply.status == health_pb2.HealthCheckResponse.SERVING
    request = reflection_pb2.ServerReflectionRequest(file_containing_symbol="postingd.v1.Decoder")
    [reply] = reflection_pb2_grpc.ServerReflectionStub(channel).ServerReflectionInfo(
        iter([request])
    )
    assert b"DecodeStream" in reply.file_descriptor_response.file_descriptor_proto[0]


def test_health_watchers_hear_of_a_stop(serve, index):
    daemon = serve(index)
    health = health_pb2_grpc.HealthStub(daemon.channel())
    unknown = health_pb2.HealthCheckRequest(service="other")
    assert refusal(health.Check, unknown).code().name == "NOT_FOUND"
    abandoned, watched = health.Watch(unknown), health.Watch(health_pb2.HealthCheckRequest())
    status = health_pb2.HealthCheckResponse
    assert (next(abandoned).status, next(watched).status) == (
        status.SERVICE_UNKNOWN,
        status.SERVING,
    )
    abandoned.cancel()
    daemon.process.terminate()
    assert [reply.status for reply in watched] == [status.NOT_SERVING]


def test_an_address_in_use_is_an_error(serve, daemon, index, tmp_path):
    on_socket = serve(index, "--listen", f"unix:{tmp_path}/s")
    for running in [daemon, on_socket]:
        done = run("postingd", "serve", index, "--listen", running.address, status=1)
        assert "in use" in done.stderr
        assert running.ctl("decode", "motto").stdout == "motto\t2,3,4\n"


def test_sigterm_lets_a_stream_finish(serve, index, pb, lists):
    daemon = serve(index)
    stream = daemon.stub().DecodeStream(pb.DecodeRequest(terms=["long"] * 20))
    first = next(stream)
    daemon.process.terminate()
    daemon.wait_for_log("draining")
    assert joined([first, *stream]) == [lists["long"]] * 20
    assert daemon.process.wait() == 0
