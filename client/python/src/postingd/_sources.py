"""Where a client's answers come from: a server with its replicas, or a file."""

import os
import threading
import time
import weakref
from pathlib import Path
from typing import Protocol

from postingd import _errors as errors
from postingd._address import Target, file_path, find_replicas
from postingd._api import Delivery, message_class
from postingd._attacher import Attacher
from postingd._caller import RESUME_PAUSE, Caller
from postingd._connection import Connection, Deadline, Settings
from postingd._extension import HAS_NATIVE, native, require_native
from postingd._info import BackendInfo, Description, IndexInfo, description, index_info
from postingd._local import LocalReader
from postingd._per_process import PerProcess
from postingd._reader import Fields, Operation, Reader
from postingd._remote import RemoteReader
from postingd._version import __version__


class Source(Protocol):
    address: str
    last_delivery: Delivery | None

    def reader(self, operation: Operation, fields: Fields | None) -> Reader:
        """For one step of an operation. `fields` are its request's, if it decodes."""

    def describe(self, deadline: Deadline) -> Description: ...

    def replicas(self) -> list[Target]: ...

    def reload(self, replica: Target, deadline: Deadline) -> tuple[IndexInfo, ...]: ...

    def close(self) -> None: ...


def open_source(address: str, settings: Settings) -> Source:
    path = file_path(address)
    return _Server(address, settings) if path is None else _File(address, path, settings.index)


class _Server:
    def __init__(self, address: str, settings: Settings) -> None:
        self.address = address
        self.last_delivery: Delivery | None = None
        self._closed = False
        self._process: int | None = None  # The process that made the first call.
        self._delivery = settings.delivery
        if self._delivery == "auto" and not HAS_NATIVE:
            self._delivery = "plain"
        if self._delivery != "plain":
            require_native(f"{self._delivery} delivery")
        self._connection = Connection(address, settings)
        self._attacher = Attacher(self._connection) if self._delivery in ("local", "auto") else None
        if self._attacher:
            # Not at exit, where the program's own handlers may still make calls.
            weakref.finalize(self, self._attacher.close).atexit = False  # type: ignore[misc]

    def reader(self, operation: Operation, fields: Fields | None) -> Reader:
        self._check_open()
        chooses = fields is None or fields["backend"] == "BACKEND_AUTO"
        index = None
        if self._attacher and self._delivery == "local":
            index = self._await_index(self._attacher, operation)
        elif self._attacher and chooses:
            index = self._attacher.current()
            if not index:
                self._attacher.attach_soon()
            elif operation.version not in ("", index.version):
                index = None  # Another replica may have it.
        if index:
            self.last_delivery = "local"
            return LocalReader(index, operation)
        packs = self._delivery == "packed" or (self._delivery == "auto" and chooses)
        self.last_delivery = "packed" if packs and fields else "plain"
        return RemoteReader(Caller(self._connection, operation, packs))

    def describe(self, deadline: Deadline) -> Description:
        self._check_open()
        request = message_class("DescribeRequest")(index=self._connection.settings.index)
        caller = Caller(self._connection, Operation(deadline))
        return description(caller.call("Describe", request).head)

    def replicas(self) -> list[Target]:
        return find_replicas(self.address)

    def reload(self, replica: Target, deadline: Deadline) -> tuple[IndexInfo, ...]:
        """A reload must reach every replica, and so bypasses the balancer."""
        self._check_process()
        connection = self._connection.to_replica(replica)
        try:
            caller = Caller(connection, Operation(deadline))
            reply = caller.call("Reload", message_class("ReloadRequest")())
        finally:
            connection.close()
        return tuple(map(index_info, reply.head.indexes))

    def close(self) -> None:
        self._closed = True
        if self._attacher:
            self._attacher.close()
        if self._process in (None, os.getpid()):  # Otherwise the sockets are the parent's too.
            self._connection.close()

    def _check_open(self) -> None:
        if self._closed:
            raise errors.closed_client()
        self._check_process()

    def _check_process(self) -> None:
        """A forked child has its parent's connections, but not the threads that serve them."""
        self._process = self._process or os.getpid()
        if self._process != os.getpid():
            raise errors.forked_client()

    def _await_index(self, attacher: Attacher, operation: Operation) -> "native.Index":
        """An iterator that has begun outlasts a restart, as it does by RPC."""
        give_up_at = time.monotonic() + self._connection.settings.resume_timeout
        while True:
            try:
                return attacher.wait(operation.deadline)
            except errors.UnavailableError:
                left = operation.deadline.left()
                late = time.monotonic() >= give_up_at or (
                    left is not None and left < 2 * RESUME_PAUSE
                )
                if late or not operation.answered:
                    raise
                time.sleep(RESUME_PAUSE)


class _File:
    def __init__(self, address: str, path: str, name: str) -> None:
        require_native("a file: address")
        self.address = address
        self.last_delivery: Delivery | None = None
        self._path, self._name = os.fsencode(Path(path).absolute()), name
        self._loading = PerProcess(threading.Lock)
        self._index: native.Index | None = native.open_file(self._path)

    def reader(self, operation: Operation, fields: Fields | None) -> Reader:
        self.last_delivery = "local"
        return LocalReader(self._named(), operation)

    def describe(self, deadline: Deadline) -> Description:
        cpu = BackendInfo("cpu", True, native.instruction_set(), "")
        return Description(__version__, (cpu,), (_info_of(self._named()),))

    def replicas(self) -> list[Target]:
        return [Target(self.address)]

    def reload(self, replica: Target, deadline: Deadline) -> tuple[IndexInfo, ...]:
        with self._loading.get():
            self._held()
            try:
                self._index = index = native.open_file(self._path)
            except errors.PostingdError as error:
                raise errors.PostingdError(f"nothing was reloaded: {error}") from None
        return (_info_of(index),)

    def close(self) -> None:
        with self._loading.get():
            self._index = None

    def _held(self) -> "native.Index":
        if index := self._index:
            return index
        raise errors.closed_client()

    def _named(self) -> "native.Index":
        index = self._held()
        index.check_name(self._name)
        return index


def _info_of(index: "native.Index") -> IndexInfo:
    return index_info(message_class("IndexInfo")(**index.describe()))
