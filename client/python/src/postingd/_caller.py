"""Calls to one server that outlive a broken connection, and stay on one index version."""

import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import grpc

from postingd._api import DocIds, Message, malformed_reply, message_class, parse_reply
from postingd._connection import Connection, Deadline
from postingd._errors import IndexChangedError, OverloadedError, UnavailableError

_ATTEMPTS_ON_REPLICAS = 3
_RESUME_PAUSE = 0.1
_LARGEST_UNARY_REPLY = 4 << 20


class _StreamAdvisedError(Exception):
    pass


class Pieces(NamedTuple):
    """One message of a stream: all or part of some consecutive requested lists."""

    offset: int  # How many docIDs of the first list came earlier...
    remaining: int  # ...and how many of the last will follow.
    counts: list[int]
    missing: list[int]  # Counted from the start of the request.
    doc_ids: DocIds


class Caller:
    """Makes the calls of one operation. Unless given a version, it keeps to its first reply's."""

    def __init__(
        self, connection: Connection, deadline: Deadline, version: str = "", whole: bool = False
    ) -> None:
        self._connection = connection
        self._deadline = deadline
        self._version = version
        self._whole = whole
        self._answered = False
        self._failures = 0  # Since the last reply.
        self._give_up_at = 0.0

    def call(self, method: str, request: Message) -> tuple[Message, DocIds]:
        while True:
            try:
                raw = self._connection.call(method, request, self._deadline)
            except grpc.RpcError as failure:
                self._wait_or_raise(failure)
            else:
                return parse_reply(f"{method}Response", raw)

    def read(self, method: str, **fields: Any) -> tuple[Message, DocIds]:
        """A call that reads the index."""
        reply, doc_ids = self.call(method, self._request(method, fields))
        self._note(reply)
        return reply, doc_ids

    def decode(self, **fields: Any) -> Iterable[Pieces]:
        """One Decode, which is quickest for a small reply, or a stream if the server advises it."""
        unary = {**fields, "batch": {}, "max_reply_bytes": _LARGEST_UNARY_REPLY}
        try:
            reply, doc_ids = self.read("Decode", **unary)
        except _StreamAdvisedError:
            return self.stream(**fields)
        if not reply.batch.last:
            raise malformed_reply()
        return [_take_pieces(reply.batch, doc_ids, {"request_index": 0, "offset": 0})]

    def stream(self, **fields: Any) -> Iterator[Pieces]:
        """DecodeStream, continued from where it broke. gRPC retries only until a reply begins."""
        position = {"request_index": 0, "offset": 0}
        finished = False
        while not finished:
            request = self._request("Decode", {**fields, "batch": {}, "resume_from": position})
            replies = self._connection.stream(request, self._deadline)
            try:
                for raw in replies:
                    reply, doc_ids = parse_reply("DecodeResponse", raw)
                    self._note(reply)
                    finished = reply.batch.last
                    yield _take_pieces(reply.batch, doc_ids, position)
                if not finished:
                    raise malformed_reply()
            except grpc.RpcError as failure:
                if not finished:
                    self._wait_or_raise(failure)
            finally:
                replies.cancel()

    def _request(self, method: str, fields: dict[str, Any]) -> Message:
        return message_class(f"{method}Request")(
            index=self._connection.settings.index,
            index_version=self._version,
            whole_index=self._whole,
            **fields,
        )

    def _note(self, reply: Message) -> None:
        self._version = reply.index_version
        self._answered = True
        self._failures = 0

    def _wait_or_raise(self, failure: grpc.RpcError) -> None:
        """Returns if the call is worth making again."""
        trailers: Any = failure.trailing_metadata() or ()
        if any(key == "postingd-advice" for key, _ in trailers):
            raise _StreamAdvisedError from None
        error = self._connection.explain(failure, self._deadline)
        if self._failures == 0:
            self._give_up_at = time.monotonic() + self._connection.settings.resume_timeout
        self._failures += 1
        another_replica = self._connection.replicated and self._failures < _ATTEMPTS_ON_REPLICAS
        # Replicas reload one by one, so the next may still have the version.
        if another_replica and isinstance(error, UnavailableError | IndexChangedError):
            return
        if not self._answered:
            raise error from None
        passing = isinstance(error, UnavailableError | OverloadedError)
        if not passing or time.monotonic() >= self._give_up_at:
            raise error._within("the reply broke off") from None
        time.sleep(_RESUME_PAUSE)


def _take_pieces(batch: Message, doc_ids: DocIds, position: dict[str, int]) -> Pieces:
    """Checks that a batch starts at `position`, and moves that to its end."""
    first, offset, counts = batch.start.request_index, batch.start.offset, list(batch.counts)
    if position != {"request_index": first, "offset": offset} or sum(counts) != len(doc_ids):
        raise malformed_reply()
    if batch.remaining:
        position["request_index"] += len(counts) - 1
        position["offset"] = counts[-1] + (offset if len(counts) == 1 else 0)
    else:
        position["request_index"] += len(counts)
        position["offset"] = 0
    return Pieces(offset, batch.remaining, counts, [first + i for i in batch.missing], doc_ids)
