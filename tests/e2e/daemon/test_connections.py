"""Connections and requests that must not cost the daemon more than they are worth."""

import contextlib
import os
import re
import socket
import stat
import threading
import urllib.error
import urllib.request
from pathlib import Path

import grpc
import pytest
from calls import refusal
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2
from harness import run, wait_until

METRICS = ["--metrics-listen", "127.0.0.1:0"]
FEW_DESCRIPTORS = ["prlimit", "--nofile=300:300"]
# What a client says first in HTTP/2: the preface, and empty settings.
GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])


@contextlib.contextmanager
def connections(address, count, saying=b""):
    host, port = address.rsplit(":", 1)
    with contextlib.ExitStack() as stack:
        for _ in range(count):
            connection = stack.enter_context(socket.create_connection((host, int(port))))
            with contextlib.suppress(ConnectionError):
                connection.sendall(saying)
        yield


def status_of(daemon, field):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s+(\d+)", status)[1])


def answers(daemon):
    return daemon.ctl("decode", "motto", status=None).stdout == "motto\t2,3,4\n"


def test_silent_connections_make_way_for_a_client(serve, index):
    daemon = serve(index, *METRICS, prefix=FEW_DESCRIPTORS)
    with connections(daemon.address, 400):
        assert answers(daemon)
        daemon.ctl("reload")
        assert daemon.metric("postingd_shed_connections_total") >= 400 - 300
    assert answers(daemon)
    assert daemon.log().count("raise the limit on open files") == 1


def test_a_full_daemon_still_reloads_and_accepts_again_afterwards(serve, pb, index):
    daemon = serve(index, *METRICS, prefix=FEW_DESCRIPTORS)
    stub = daemon.stub()
    stub.Describe(pb.DescribeRequest())
    with connections(daemon.address, 400, GREETING):
        wait_until(lambda: daemon.metric("postingd_shed_connections_total") >= 400 - 300)
        assert len(os.listdir(f"/proc/{daemon.process.pid}/fd")) < 300
        stub.Reload(pb.ReloadRequest())
    wait_until(lambda: answers(daemon))


@pytest.mark.parametrize("saying", [b"", b"GET /metr"])
def test_idle_connections_do_not_block_the_metrics(serve, index, saying):
    daemon = serve(index, *METRICS)
    with connections(daemon.wait_for_log(r"metrics at http://([^/]+)")[1], 100, saying):
        assert daemon.metric("postingd_build_info") == 1


def test_the_metrics_server_has_one_page(serve, index):
    page = serve(index, *METRICS).wait_for_log(r"metrics at (\S+)")[1]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b"exposer_scrapes_total" in direct.open(page + "?a=b").read()
    for request, code in [(page + "x", 404), (urllib.request.Request(page, method="PUT"), 405)]:
        with pytest.raises(urllib.error.HTTPError) as refused:
            direct.open(request)
        assert refused.value.code == code


@pytest.mark.parametrize("compression", [grpc.Compression.Gzip, grpc.Compression.Deflate])
def test_compressed_requests_work_at_every_size(daemon, pb, compression):
    stub = daemon.stub()
    for count in [100, 5000, 200_000]:
        request = pb.GetLengthsRequest(terms=["motto"] * count)
        assert stub.GetLengths(request, compression=compression).lengths == [3] * count
    request = pb.DecodeRequest(terms=["motto"] * 100, batch={})
    replies = stub.DecodeEach(iter([request] * 2), compression=compression)
    assert [reply.doc_ids for reply in replies] == [[2, 3, 4] * 100] * 2
    health = health_pb2_grpc.HealthStub(daemon.channel())
    unknown = health_pb2.HealthCheckRequest(service="x" * 500)
    assert refusal(health.Check, unknown, compression=compression).code().name == "NOT_FOUND"
    watched = health.Watch(unknown, compression=compression)
    assert next(watched).status == health_pb2.HealthCheckResponse.SERVICE_UNKNOWN
    watched.cancel()


def test_compressed_requests_are_charged_their_real_size(daemon, pb):
    request = pb.GetLengthsRequest(terms=["motto"] * 12_000)
    send = daemon.stub().GetLengths.future
    calls = [send(request, compression=grpc.Compression.Gzip) for _ in range(64)]
    assert all(len(call.result().lengths) == 12_000 for call in calls)


def test_a_compressed_request_is_not_inflated_past_the_limit(serve, index, pki):
    daemon = serve(index, "--token-file", pki.token("reader"))
    before = status_of(daemon, "VmHWM")
    for path, metadata, code in [
        ("postingd.v1.Decoder/Decode", [], "UNAUTHENTICATED"),
        ("postingd.v1.Decoder/Decode", pki.metadata("reader"), "RESOURCE_EXHAUSTED"),
        ("grpc.health.v1.Health/Check", [], "RESOURCE_EXHAUSTED"),
    ]:
        call = daemon.channel().unary_unary("/" + path)
        options = {"compression": grpc.Compression.Gzip, "metadata": metadata}
        assert refusal(call, bytes(100 << 20), **options).code().name == code
    assert status_of(daemon, "VmHWM") - before < 70 << 10


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
def test_reflection_has_two_names_and_holds_no_thread(serve, index, version):
    daemon = serve(index)
    request = reflection_pb2.ServerReflectionRequest
    reflect = daemon.channel().stream_stream(
        f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo",
        request.SerializeToString,
        reflection_pb2.ServerReflectionResponse.FromString,
    )
    own = f"grpc.reflection.{version}.ServerReflection"
    asked = [
        request(list_services=""),
        request(file_containing_symbol=own),
        request(file_by_filename="postingd/v1/decoder.proto"),
        request(all_extension_numbers_of_type="postingd.v1.Limits"),
        request(file_containing_symbol="nothing"),
    ]
    listed, itself, api, extensions, unknown = replies = list(reflect(iter(asked)))
    assert [reply.original_request for reply in replies] == asked
    names = {service.name for service in listed.list_services_response.service}
    assert names >= {own, "postingd.v1.Decoder", "grpc.health.v1.Health"}
    assert b"ListServiceResponse" in itself.file_descriptor_response.file_descriptor_proto[-1]
    assert b"DecodeStream" in api.file_descriptor_response.file_descriptor_proto[0]
    assert extensions.all_extension_numbers_response.base_type_name == "postingd.v1.Limits"
    assert unknown.error_response.error_code == grpc.StatusCode.NOT_FOUND.value[0]

    done = threading.Event()

    def ask_once_and_stay():
        yield asked[0]
        done.wait()

    threads = status_of(daemon, "Threads")
    try:
        streams = [reflect(ask_once_and_stay()) for _ in range(50)]
        assert all(next(stream) == listed for stream in streams)
        assert status_of(daemon, "Threads") < threads + 10
    finally:
        done.set()


def test_a_unix_socket_gets_its_mode_and_goes_with_the_daemon(serve, tmp_path, index):
    path = tmp_path / "s"
    daemon = serve(index, "--listen", f"unix:{path}", "--socket-mode", "0626")
    assert stat.S_IMODE(path.stat().st_mode) == 0o626 and answers(daemon)
    daemon.stop()
    assert not path.exists()
    assert "does nothing" in serve(index, "--socket-mode", "660").log()
    for mode in ["888", "rw", "1777", ""]:
        assert "octal" in run("postingd", "serve", index, "--socket-mode", mode, status=2).stderr


def test_a_unix_path_takes_escapes_as_in_clients(serve, tmp_path, index):
    assert answers(serve(index, "--listen", f"unix:{tmp_path}/a%20b%"))
    assert (tmp_path / "a b%").is_socket()


def test_overload_and_the_advice_to_stream_are_counted_apart(serve, pb, index):
    daemon = serve(index, *METRICS, "--max-streams", 1)
    stub = daemon.stub(options=[("grpc.http2.bdp_probe", 0)])
    for _ in range(2):
        assert refusal(stub.Decode, pb.DecodeRequest(terms=["long"], max_reply_bytes=9000))
    held = stub.DecodeStream(pb.DecodeRequest(terms=["long"] * 50))
    next(held)
    assert "overloaded" in refusal(stub.DecodeStream, pb.DecodeRequest()).details()
    held.cancel()
    assert daemon.metric("postingd_advice_to_stream_total") == 2
    assert daemon.metric("postingd_overloads_total") == 1
