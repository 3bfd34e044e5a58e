"""One message's docIDs or frequencies, plain or packed, on their way into the caller's arrays."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from postingd._api import Reply, malformed_reply
from postingd._extension import native


class PlainPayload:
    def __init__(self, values: NDArray[np.uint32]) -> None:
        self._rest = values

    def write(self, counts: list[int], out: NDArray[np.uint32]) -> None:
        """Writes the next pieces, which must fill `out`."""
        if sum(counts) != len(out):
            raise malformed_reply()
        out[:], self._rest = self._rest[: len(out)], self._rest[len(out) :]

    def finish(self) -> None:
        """Checks that nothing is left over."""
        if len(self._rest):
            raise malformed_reply()


class PackedPayload:
    def __init__(self, tiles: "native.PackedReply | native.PackedFrequencies") -> None:
        self._tiles = tiles

    def write(self, counts: list[int], out: NDArray[np.uint32]) -> None:
        if not self._tiles.fill(counts, out):
            raise malformed_reply()

    def finish(self) -> None:
        if not self._tiles.exhausted:
            raise malformed_reply()


Payload: TypeAlias = PlainPayload | PackedPayload


def doc_ids_of(reply: Reply, packed: bool, count: int) -> Payload:
    """`count` is how many the reply says that it has."""
    if packed:
        if count > len(reply.doc_ids) + len(reply.tiles) * native.MAX_TILE_DOC_IDS:
            raise malformed_reply()
        return PackedPayload(native.PackedReply(reply.tiles, reply.doc_ids.view("u1").data))
    if len(reply.doc_ids) != count or len(reply.tiles):
        raise malformed_reply()
    return PlainPayload(reply.doc_ids)


def frequencies_of(reply: Reply, packed: bool, count: int) -> Payload:
    if packed:
        if len(reply.frequencies):
            raise malformed_reply()
        return PackedPayload(native.PackedFrequencies(reply.frequency_tiles))
    if len(reply.frequencies) != count or len(reply.frequency_tiles):
        raise malformed_reply()
    return PlainPayload(reply.frequencies)
