"""Compiles the API into the package, so that the repository holds no second copy of it.

Each build runs this, and so does pytest.ini before the tests, which import from `src`.
"""

import tempfile
from pathlib import Path

from grpc_tools import protoc

PROJECT = Path(__file__).resolve().parents[1]
PROTO_ROOT = PROJECT.parent.parent / "proto"
PROTO = "postingd/v1/decoder.proto"
DESCRIPTOR = PROJECT / "src/postingd/decoder.binpb"


def write_descriptor() -> None:
    if (PROJECT / "PKG-INFO").exists():
        return  # A source distribution, which has the descriptor already.
    with tempfile.TemporaryDirectory(dir=PROJECT) as folder:
        fresh = Path(folder) / DESCRIPTOR.name
        if protoc.main(["protoc", f"-I{PROTO_ROOT}", f"--descriptor_set_out={fresh}", PROTO]):
            raise RuntimeError(f"cannot compile {PROTO_ROOT / PROTO}; build from a whole checkout")
        fresh.replace(DESCRIPTOR)


def pytest_configure() -> None:
    write_descriptor()
