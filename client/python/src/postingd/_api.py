"""The API's messages, and docIDs and frequencies taken from their bytes."""

from importlib import resources
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError
from numpy.typing import NDArray

from postingd._errors import PostingdError

DocIds: TypeAlias = NDArray[np.uint32]
Frequencies: TypeAlias = NDArray[np.uint32]
Backend: TypeAlias = Literal["auto", "cpu", "cuda", "opencl"]
Delivery: TypeAlias = Literal["plain", "packed", "local", "auto"]
Scorer: TypeAlias = Literal["bm25", "bm25-pisa", "impact"]
Message: TypeAlias = Any  # Their classes are made at run time.

SERVICE = "postingd.v1.Decoder"
MAX_UINT32 = 2**32 - 1
SCORERS: tuple[str, ...] = get_args(Scorer)  # Each at its number in the API.

_VARINT, _FIXED64, _BYTES, _FIXED32 = 0, 1, 2, 5
_WITH_PAYLOAD = ("DecodeResponse", "IntersectResponse")
_DOC_IDS_TAG = 15 << 3 | _BYTES  # The same in both.
_TILES_TAG = 14 << 3 | _BYTES
_FREQUENCIES_TAG = 13 << 3 | _BYTES
_FREQUENCY_TILES_TAG = 12 << 3 | _BYTES
_NO_TILES = memoryview(b"")
_NO_VALUES = np.frombuffer(b"", np.uint32)

# A pool of our own cannot clash with stubs that the program has generated from the same file.
_POOL = descriptor_pool.DescriptorPool()
_FILES = descriptor_pb2.FileDescriptorSet.FromString(
    (resources.files("postingd") / "decoder.binpb").read_bytes()
)
_POOL.AddSerializedFile(_FILES.file[0].SerializeToString())

# All are made now and kept: protobuf 4 crashes once the class of a nested message is collected.
_CLASSES = {
    name: message_factory.GetMessageClass(descriptor)
    for name, descriptor in _POOL.FindFileByName(_FILES.file[0].name).message_types_by_name.items()
}


class Reply(NamedTuple):
    head: Message  # The message, less these fields, which are read-only views of its bytes.
    doc_ids: DocIds = _NO_VALUES
    tiles: memoryview = _NO_TILES
    frequencies: Frequencies = _NO_VALUES
    frequency_tiles: memoryview = _NO_TILES


def message_class(name: str) -> Any:
    return _CLASSES[name]


def backend_name(number: int) -> str:
    value = _POOL.FindEnumTypeByName("postingd.v1.Backend").values_by_number.get(number)
    return str(value.name.removeprefix("BACKEND_").lower() if value else number)


def parse_reply(name: str, raw: bytes) -> Reply:
    kind = message_class(name)
    try:
        if name in _WITH_PAYLOAD:
            return _split_off_payload(kind, raw)
        return Reply(kind.FromString(raw))
    except (DecodeError, ValueError):
        raise malformed_reply() from None


def joined(arrays: list[DocIds]) -> DocIds:
    """Copies the arrays, end to end, into a new one."""
    return np.concatenate(arrays, dtype=np.uint32) if arrays else np.empty(0, np.uint32)


def malformed_reply() -> PostingdError:
    return PostingdError("the server's reply is malformed; check that it is postingd")


def _split_off_payload(kind: Any, raw: bytes) -> Reply:
    """Protobuf would make an object of each docID. These messages have only a few fields."""
    others, doc_ids, frequencies = [], [], []
    tiles = frequency_tiles = _NO_TILES
    start = 0
    while start < len(raw):
        tag, content, end = _field_at(raw, start)
        if tag == _DOC_IDS_TAG:
            doc_ids.append(np.frombuffer(memoryview(raw)[content:end], "<u4"))
        elif tag == _TILES_TAG:
            tiles = memoryview(raw)[content:end]
        elif tag == _FREQUENCIES_TAG:
            frequencies.append(np.frombuffer(memoryview(raw)[content:end], "<u4"))
        elif tag == _FREQUENCY_TILES_TAG:
            frequency_tiles = memoryview(raw)[content:end]
        else:
            others.append(raw[start:end])
        start = end
    head = kind.FromString(b"".join(others))
    return Reply(head, _as_one(doc_ids), tiles, _as_one(frequencies), frequency_tiles)


def _as_one(parts: list[NDArray[np.uint32]]) -> NDArray[np.uint32]:
    """A packed field may come in several parts."""
    if len(parts) > 1:
        return joined(parts)
    return parts[0] if parts else _NO_VALUES


def _field_at(raw: bytes, start: int) -> tuple[int, int, int]:
    """Returns a field's tag, and where its content starts and ends."""
    tag, content = _varint_at(raw, start)
    kind = tag & 7
    if kind == _VARINT:
        end = _varint_at(raw, content)[1]
    elif kind == _BYTES:
        size, content = _varint_at(raw, content)
        end = content + size
    elif kind in (_FIXED32, _FIXED64):
        end = content + (4 if kind == _FIXED32 else 8)
    else:
        raise DecodeError
    if end > len(raw):
        raise DecodeError
    return tag, content, end


def _varint_at(raw: bytes, start: int) -> tuple[int, int]:
    if start < len(raw) and raw[start] < 0x80:
        return raw[start], start + 1
    value = 0
    for size, byte in enumerate(raw[start : start + 10]):
        value |= (byte & 0x7F) << 7 * size
        if byte < 0x80:
            return value, start + size + 1
    raise DecodeError
