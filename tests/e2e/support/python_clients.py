"""What the tests of the Python client connect to: sets of shards, and mock servers."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import grpc
from harness import Daemon, run
from postingd import Client

PATHS = ["plain", "packed", "local", "auto", "file"]
LAYOUTS = ["whole", "terms", "documents"]


def build_layout(source, target, layout, shards=3):
    """Returns the files of an index that is whole, or split by terms or by documents."""
    flags = [] if layout == "whole" else ["--shards", shards, "--shard-by", layout]
    run("postingd", "build", source, "-o", target, *flags)
    return (
        [target.with_suffix(f".{n}-of-{shards}.pdx") for n in range(shards)] if flags else [target]
    )


@contextlib.contextmanager
def serving(files, *flags):
    """A daemon for each file, in the opposite order, which must not matter to a client."""
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(Daemon(file, *flags)) for file in reversed(files)]


def connect(daemons, path, **options):
    if path == "file":
        return Client([f"file:{daemon.process.args[2]}" for daemon in daemons], **options)
    return Client([daemon.address for daemon in daemons], delivery=path, **options)


@contextlib.contextmanager
def mock_server(**methods):
    """Yields its address. A method is a gRPC handler, or a unary one's function over bytes."""
    handlers = {
        name: grpc.unary_unary_rpc_method_handler(method) if callable(method) else method
        for name, method in methods.items()
    }
    service = grpc.method_handlers_generic_handler("postingd.v1.Decoder", handlers)
    server = grpc.server(ThreadPoolExecutor(2), [service])
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        yield address
    finally:
        server.stop(0)
