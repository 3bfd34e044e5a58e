"""Calls to one server that outlive a broken connection, and stay on one index version."""

import functools
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import grpc

from postingd._api import Message, Reply, malformed_reply, message_class, parse_reply
from postingd._connection import Connection, trailer_keys
from postingd._errors import (
    IndexChangedError,
    OverloadedError,
    PostingdError,
    TooLargeError,
    UnavailableError,
)
from postingd._extension import native
from postingd._payload import Payload, doc_ids_of, frequencies_of
from postingd._reader import Fields, Operation

# The C++ client has the same rules. docs/clients.md lists them.
_ATTEMPTS_IF_UNAVAILABLE = 3
_ATTEMPTS_IF_VERSION_CHANGED = 16
RESUME_PAUSE = 0.1
_MAX_UNARY_REPLY_BYTES = 4 << 20


class _StreamAdvisedError(Exception):
    pass


class Pieces(NamedTuple):
    """One message of a stream: all or part of some consecutive requested lists."""

    offset: int  # How many docIDs of the first list came earlier...
    remaining: int  # ...and how many of the last will follow.
    counts: list[int]
    missing: list[int]  # Counted from the start of the request.
    doc_ids: Payload
    frequencies: Payload | None  # If they were asked for.


class Caller:
    """Makes an operation's calls. With `packs`, lists travel as their stored tiles."""

    def __init__(self, connection: Connection, operation: Operation, packs: bool = False) -> None:
        self._connection = connection
        self._operation = operation
        self._deadline = operation.deadline
        self._packs = packs
        self._failures = 0  # Since the last reply.
        self._give_up_at = 0.0

    @property
    def address(self) -> str:
        return self._connection.address

    def call(self, method: str, request: Message) -> Reply:
        while True:
            try:
                raw = self._connection.call(method, request, self._deadline)
            except grpc.RpcError as failure:
                self._wait_or_raise(failure)
            else:
                return parse_reply(f"{method}Response", raw)

    def read(self, method: str, **fields: Any) -> Reply:
        """A call that reads the index."""
        reply = self.call(method, self._request(method, fields))
        self._note(reply)
        return reply

    def decode(self, fields: Fields) -> Iterable[Pieces]:
        """One Decode, which is quickest for a small reply, or a stream if the server advises it."""
        frequencies = "with_frequencies" in fields
        batch = _batch_options(self._packs, frequencies)
        try:
            reply = self.read(
                "Decode", **fields, batch=batch, max_reply_bytes=_MAX_UNARY_REPLY_BYTES
            )
        except _StreamAdvisedError:
            return self.stream(fields)
        if not reply.head.batch.last:
            raise malformed_reply()
        return [_take_pieces(reply, self._packs, frequencies, {"request_index": 0, "offset": 0})]

    def stream(self, fields: Fields) -> Iterator[Pieces]:
        """DecodeStream, continued from where it broke. gRPC retries only until a reply begins."""
        frequencies = "with_frequencies" in fields
        batch = _batch_options(self._packs, frequencies)
        resume_point = {"request_index": 0, "offset": 0}
        finished = False
        while not finished:
            resumed = {**fields, "batch": batch, "resume_from": resume_point}
            replies = self._connection.stream(self._request("Decode", resumed), self._deadline)
            try:
                for raw in replies:
                    reply = parse_reply("DecodeResponse", raw)
                    self._note(reply)
                    finished = reply.head.batch.last
                    yield _take_pieces(reply, self._packs, frequencies, resume_point)
                if not finished:
                    raise malformed_reply()
            except grpc.RpcError as failure:
                if not finished:
                    self._wait_or_raise(failure)
            finally:
                replies.cancel()

    def _request(self, method: str, fields: Fields) -> Message:
        return message_class(f"{method}Request")(
            index=self._connection.settings.index,
            index_version=self._operation.version,
            whole_index=self._operation.whole,
            accept_document_shard=True,
            **fields,
        )

    def _note(self, reply: Reply) -> None:
        self._operation.note_answer(reply.head.index_version)
        self._failures = 0
        if self._connection.replicated:
            self._connection.versions.note(reply.head.index_version)

    def _wait_or_raise(self, failure: grpc.RpcError) -> None:
        """Returns if the call is worth making again."""
        if "postingd-advice" in trailer_keys(failure):
            raise _StreamAdvisedError from None
        error = self._connection.explain(failure, self._deadline)
        if self._failures == 0:
            self._give_up_at = time.monotonic() + self._connection.settings.resume_timeout
        self._failures += 1
        if self._connection.replicated and self._failures < _attempts_on_replicas(error):
            return
        if not self._operation.answered or isinstance(error, TooLargeError):
            raise error from None
        passing = isinstance(error, UnavailableError | OverloadedError)
        if not passing or time.monotonic() >= self._give_up_at:
            raise error._within("the reply broke off") from None
        time.sleep(RESUME_PAUSE)


def _attempts_on_replicas(error: PostingdError) -> int:
    # Replicas reload one by one, so another may still have the version.
    if isinstance(error, IndexChangedError):
        return _ATTEMPTS_IF_VERSION_CHANGED
    return _ATTEMPTS_IF_UNAVAILABLE if isinstance(error, UnavailableError) else 1


@functools.cache
def _batch_options(packs: bool, frequencies: bool) -> Message:
    fields = {"packed_codecs": native.CODECS, "tile_runs": True} if packs else {}
    return message_class("BatchOptions")(**fields, packed_frequencies=packs and frequencies)


def _take_pieces(
    reply: Reply, packed: bool, with_frequencies: bool, resume_point: dict[str, int]
) -> Pieces:
    """Checks that a batch starts at `resume_point`, and moves that to its end."""
    batch = reply.head.batch
    first, offset, counts = batch.start.request_index, batch.start.offset, list(batch.counts)
    if resume_point != {"request_index": first, "offset": offset}:
        raise malformed_reply()
    if with_frequencies and not batch.with_frequencies:
        raise PostingdError(
            "the server cannot send frequencies; upgrade it to this client's release"
        )
    doc_ids = doc_ids_of(reply, packed, sum(counts))
    frequencies = frequencies_of(reply, packed, sum(counts)) if with_frequencies else None
    if batch.remaining:
        resume_point["request_index"] += len(counts) - 1
        resume_point["offset"] = counts[-1] + (offset if len(counts) == 1 else 0)
    else:
        resume_point["request_index"] += len(counts)
        resume_point["offset"] = 0
    missing = [first + i for i in batch.missing]
    return Pieces(offset, batch.remaining, counts, missing, doc_ids, frequencies)
