"""The docIDs of one message, plain or packed, on their way into the caller's arrays."""

from postingd._api import DocIds, Reply, malformed_reply
from postingd._extension import native


class PlainPayload:
    def __init__(self, reply: Reply, doc_ids: int) -> None:
        if len(reply.doc_ids) != doc_ids or len(reply.tiles):
            raise malformed_reply()
        self._rest = reply.doc_ids

    def write(self, counts: list[int], out: DocIds) -> None:
        """Writes the next pieces, which must fill `out`."""
        if sum(counts) != len(out):
            raise malformed_reply()
        out[:], self._rest = self._rest[: len(out)], self._rest[len(out) :]

    def finish(self) -> None:
        """Checks that nothing is left over."""
        if len(self._rest):
            raise malformed_reply()


class PackedPayload:
    def __init__(self, reply: Reply, doc_ids: int) -> None:
        if doc_ids > len(reply.doc_ids) + len(reply.tiles) * native.MOST_TILE_DOC_IDS:
            raise malformed_reply()
        self._reply = native.PackedReply(reply.tiles, reply.doc_ids.view("u1").data)

    def write(self, counts: list[int], out: DocIds) -> None:
        if not self._reply.fill(counts, out):
            raise malformed_reply()

    def finish(self) -> None:
        if not self._reply.exhausted:
            raise malformed_reply()
