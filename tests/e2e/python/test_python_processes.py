"""The Python client in its process: forks, signals, sockets and other packages."""

import os
import subprocess
import sys

import pytest
from grpc_tools import protoc
from harness import PATIENCE, ROOT, run


def output_of(program, *arguments, **env):
    env = {**os.environ, "GRPC_ENABLE_FORK_SUPPORT": "0", **env}
    command = [sys.executable, "-c", program, *map(str, arguments)]
    sources = ROOT / "client/python/src"
    return subprocess.check_output(command, cwd=sources, env=env, text=True, timeout=PATIENCE)


CALLS_AROUND_A_FORK = """
import os, sys, postingd
client = postingd.Client(sys.argv[2:], delivery=sys.argv[1])
def call():
    try:
        lists = client.decode(["motto", "run", "long", "t1"])
        print(lists[0], client.describe().index.name, flush=True)
    except postingd.RequestError as error:
        print(error, flush=True)
call()
if os.fork() == 0:
    call()
    client.close()
    os._exit(0)
os.wait()
call()
"""


def test_a_client_of_files_works_in_a_forked_child(whole_index):
    shards = [f"file:{whole_index.with_suffix(f'.{number}-of-2.pdx')}" for number in range(2)]
    assert output_of(CALLS_AROUND_A_FORK, "plain", *shards) == "[2 3 4] whole\n" * 3


@pytest.mark.parametrize("delivery", ["plain", "local", "auto"])
@pytest.mark.parametrize("sharded", [True, False])
def test_a_client_of_servers_refuses_a_forked_child(whole_daemon, whole_shards, sharded, delivery):
    addresses = whole_shards if sharded else [whole_daemon.address]
    before, child, after = output_of(CALLS_AROUND_A_FORK, delivery, *addresses).splitlines()
    assert before == after == "[2 3 4] whole" and "from before a fork" in child


# Each batch of searches would take minutes. The alarm comes while one is in the native module.
INTERRUPTED_SEARCH = """
import signal, sys, postingd
from postingd import _search
_search._QUERIES_PER_BATCH = _search._HITS_PER_BATCH = _search._CHARACTERS_PER_BATCH = 1 << 40
signal.signal(signal.SIGALRM, signal.default_int_handler)
with postingd.Client(sys.argv[1:]) as client:
    search = postingd._local.LocalReader.search
    def search_with_alarm(*arguments):
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        return search(*arguments)
    postingd._local.LocalReader.search = search_with_alarm
    try:
        client.search_many([[f"t{number}" for number in range(100)]] * 20_000, match_all=False)
    except KeyboardInterrupt:
        print("interrupted")
"""


@pytest.mark.parametrize("flags", [[], ["--shards", 2, "--shard-by", "documents"]])
def test_ctrl_c_ends_a_long_local_call(tmp_path, flags):
    dense = [
        "--distribution",
        "uniform",
        "--density",
        0.05,
        "--terms",
        100,
        "--documents",
        2_000_000,
    ]
    run("postingd", "generate", "-o", tmp_path / "a.pdx", *dense, *flags)
    files = [f"file:{path}" for path in tmp_path.glob("*.pdx")]
    assert output_of(INTERRUPTED_SEARCH, *files) == "interrupted\n"


ABANDONED_STREAMS = """
import gc, os, sys, time, postingd
def sockets():
    links = (f"/proc/self/fd/{name}" for name in os.listdir("/proc/self/fd"))
    return sum("socket" in os.path.realpath(link) for link in links)
before = sockets()
for attempt in range(100):
    with postingd.Client(sys.argv[1]) as client:
        try:
            client.decode(["long"] * 1000, timeout=0.005 + attempt / 5000)
        except postingd.DeadlineError:
            pass
while sockets() > before:  # gRPC closes them on its own threads. The test gives up in time.
    gc.collect()
    time.sleep(0.05)
print("closed")
"""


def test_streams_that_time_out_leave_no_socket_open(daemon):
    assert output_of(ABANDONED_STREAMS, daemon.address) == "closed\n"


@pytest.mark.parametrize("place", ["0", "len(sys.path)"])
def test_stubs_from_our_proto_import_beside_the_package(tmp_path, daemon, place):
    outputs = [f"--python_out={tmp_path}", f"--grpc_python_out={tmp_path}"]
    assert (
        protoc.main(["protoc", f"-I{ROOT / 'proto'}", *outputs, "postingd/v1/decoder.proto"]) == 0
    )
    program = f"""if True:
        import sys, grpc, postingd
        sys.path.insert({place}, sys.argv[1])
        from postingd.v1 import decoder_pb2, decoder_pb2_grpc
        channel = grpc.insecure_channel(sys.argv[2], [("grpc.enable_http_proxy", 0)])
        request = decoder_pb2.DecodeRequest(terms=["motto"])
        reply = decoder_pb2_grpc.DecoderStub(channel).Decode(request)
        print(reply.lists[0].doc_ids, postingd.Client(sys.argv[2]).decode(["motto"])[0])
    """
    assert output_of(program, tmp_path, daemon.address) == "[2, 3, 4] [2 3 4]\n"
