"""Keeps a lease on the index of a daemon on this machine."""

import concurrent.futures
import math
import os
import threading
import time
from concurrent.futures import Future
from typing import TypeAlias

from postingd import _errors as errors
from postingd._connection import Connection, Deadline
from postingd._extension import native
from postingd._tickets import obtain_lease

_PAUSE_AFTER_A_PASSING_FAILURE, _PAUSE_AFTER_ANY_OTHER = 0.25, 5

_Waiters: TypeAlias = "list[Future[native.Index]]"


class Attacher:
    """Its thread attaches when a call wants the index, and lets go when the lease ends."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stop = native.Stop()
        self._changed = threading.Condition()
        self._lease: native.Lease | None = None
        self._next: _Waiters | None = None  # For an attempt that is wanted and has not begun.
        self._quiet_until = 0.0
        self._started = False
        self._process = os.getpid()

    def close(self) -> None:
        if os.getpid() != self._process:
            return  # The socket is the parent's too.
        with self._changed:
            self._lease = None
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
            outcome: Future[native.Index] = Future()
            self._want().append(outcome)
        try:
            error = outcome.exception(deadline.left())
        except concurrent.futures.TimeoutError:
            raise errors.DeadlineError(
                f"the index of {self._connection.address} was not fetched, mapped and checked "
                f"within {deadline.seconds} s; allow a longer timeout, or ask for auto delivery"
            ) from None
        finally:
            outcome.cancel()  # Or a timeout's or Ctrl-C's traceback would come to hold the index.
        if error:
            raise type(error)(*error.args)  # Each caller adds its own context.
        return outcome.result()

    def _want(self) -> _Waiters:
        if self._stop.requested:
            raise errors.closed_client()
        if os.getpid() != self._process:
            raise errors.forked_client()
        if not self._started:
            threading.Thread(target=self._run, name="postingd-attacher", daemon=True).start()
            self._started = True
        self._next = self._next or []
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
            self._changed.wait_for(lambda: self._next is not None or self._stop.requested)
            waiters, self._next, self._quiet_until = self._next, None, math.inf
        if waiters is None:
            return False
        try:
            lease = obtain_lease(self._connection, self._stop)
        except Exception as error:
            passing = isinstance(error, errors.UnavailableError | errors.OverloadedError)
            pause = _PAUSE_AFTER_A_PASSING_FAILURE if passing else _PAUSE_AFTER_ANY_OTHER
            self._quiet_until = time.monotonic() + pause
            for waiter in filter(Future.set_running_or_notify_cancel, waiters):
                waiter.set_exception(errors.closed_client() if self._stop.requested else error)
            return True
        with self._changed:
            self._lease, self._quiet_until = lease, 0
            # It serves the calls that came meanwhile too, unless a reload came before them.
            if self._next is not None and not lease.ended:
                waiters, self._next = waiters + self._next, None
        for waiter in filter(Future.set_running_or_notify_cancel, waiters):
            waiter.set_result(lease.index)
        return True
