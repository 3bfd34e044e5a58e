"""Keeps a lease on the index of a daemon on this machine."""

import concurrent.futures
import contextlib
import math
import threading
import time
from concurrent.futures import Future

import grpc

from postingd import _errors as errors
from postingd._address import findable_replicas
from postingd._api import message_class, parse_reply
from postingd._connection import Connection, Deadline
from postingd._extension import native

_MOST_TICKETS = 5  # A reload voids those that are on their way.
_PAUSE_AFTER_A_PASSING_FAILURE, _PAUSE_AFTER_ANY_OTHER = 0.25, 5


class Attacher:
    """Its thread attaches when a call wants the index, and lets go when the lease ends."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stop = native.Stop()
        self._changed = threading.Condition()
        self._lease: native.Lease | None = None
        self._next: Future[native.Index] | None = None  # An attempt that has not begun.
        self._quiet_until = 0.0
        self._started = self._closed = False

    def close(self) -> None:
        with self._changed:
            self._closed, self._lease = True, None
            self._stop.request()
            self._changed.notify()

    def current(self) -> "native.Index | None":
        """The daemon's index as it is now, or None if that needs attaching."""
        lease = self._lease
        return lease.index if lease and not lease.ended else None

    def attach_soon(self) -> None:
        """Starts attaching, unless that is under way or has failed lately."""
        with self._changed:
            if time.monotonic() >= self._quiet_until and not self.current():
                self._want()

    def wait(self, deadline: Deadline) -> "native.Index":
        with self._changed:
            if index := self.current():
                return index
            # An attempt that has begun may be getting an index from before this call.
            attempt = self._want()
        if not concurrent.futures.wait([attempt], deadline.left()).done:
            raise errors.DeadlineError(
                f"the index of {self._connection.address} was not mapped and checked within "
                f"{deadline.seconds} s; allow a longer timeout, or ask for auto delivery"
            )
        if error := attempt.exception():
            raise type(error)(*error.args)  # Each caller adds its own context.
        return attempt.result()

    def _want(self) -> "Future[native.Index]":
        if self._closed:
            raise errors.closed_client()
        if not self._started:
            threading.Thread(target=self._run, name="postingd-attacher", daemon=True).start()
            self._started = True
        self._next = self._next or Future()
        self._changed.notify()
        return self._next

    def _run(self) -> None:
        while self._take_turn():
            if lease := self._lease:
                lease.await_end(self._stop)
            self._lease = lease = None

    def _take_turn(self) -> bool:
        """Waits until an attempt is wanted, and makes it. False once closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._next or self._closed)
            attempt, self._next, self._quiet_until = self._next, None, math.inf
        if not attempt:
            return False
        try:
            lease = self._attach_to_any_replica()
        except Exception as error:
            passing = isinstance(error, errors.UnavailableError | errors.OverloadedError)
            pause = _PAUSE_AFTER_A_PASSING_FAILURE if passing else _PAUSE_AFTER_ANY_OTHER
            self._quiet_until = time.monotonic() + pause
            attempt.set_exception(error)
            return True
        with self._changed:
            self._lease, self._quiet_until = lease, 0
            attempt.set_result(lease.index)
            # It serves the calls that came meanwhile too, unless a reload came before them.
            if self._next and not lease.ended:
                self._next.set_result(lease.index)
                self._next = None
        return True

    def _attach_to_any_replica(self) -> "native.Lease":
        """A channel to replicas would pick any, and only one may be on this machine."""
        if not self._connection.replicated:
            return self._attach(self._connection)
        failures = []
        for replica in findable_replicas(self._connection.address):
            with contextlib.closing(self._connection.to_replica(replica)) as connection:
                try:
                    return self._attach(connection)
                except errors.PostingdError as error:
                    failures.append(error)
        raise failures[0]

    def _attach(self, connection: Connection) -> "native.Lease":
        request = message_class("AttachLocalRequest")(index=connection.settings.index)
        forever = Deadline(None)
        for _ in range(_MOST_TICKETS):
            try:
                raw = connection.call("AttachLocal", request, forever)
            except grpc.RpcError as failure:
                if failure.code() == grpc.StatusCode.ABORTED:
                    continue
                if failure.code() == grpc.StatusCode.UNIMPLEMENTED:
                    cause = errors.RequestError("it is an older release, or not postingd")
                    raise _no_local_delivery(connection, cause) from None
                error = connection.explain(failure, forever)
                if failure.code() == grpc.StatusCode.FAILED_PRECONDITION:
                    raise _no_local_delivery(connection, error) from None
                raise error from None  # Any other call would have failed in the same way.
            reply = parse_reply("AttachLocalResponse", raw).head
            ticket = reply.socket_id, reply.ticket, reply.proof
            try:
                lease = native.redeem(*ticket, reply.index.name, reply.index.version, self._stop)
            except errors.PostingdError as error:
                raise _no_local_delivery(connection, error) from None
            if lease:
                return lease
        refusal = errors.UnavailableError("its socket turned the ticket down")
        raise _no_local_delivery(connection, refusal)


def _no_local_delivery(connection: Connection, cause: errors.PostingdError) -> Exception:
    return type(cause)(
        f"{connection.address} cannot deliver locally: {cause}; ask for auto delivery"
    )
