"""Gets a lease on the index of a daemon on this machine."""

import contextlib
import queue
from typing import Any

import grpc

from postingd import _errors as errors
from postingd._address import find_replicas, findable_replicas
from postingd._api import message_class, parse_reply
from postingd._connection import Connection, Deadline
from postingd._extension import native

_MAX_TICKETS = 5  # A reload voids those that are on their way.


def obtain_lease(connection: Connection, stop: "native.Stop") -> "native.Lease":
    """Asks every replica at once, since only one may be on this machine and another may hang."""
    find = findable_replicas if connection.replicated else find_replicas
    with contextlib.ExitStack() as stack:
        # New connections, because an idle one may not know yet that its daemon has been replaced.
        tickets_left = {
            stack.enter_context(contextlib.closing(connection.to_replica(replica))): _MAX_TICKETS
            for replica in find(connection.address)
        }
        answers: queue.SimpleQueue[tuple[Connection, Any]] = queue.SimpleQueue()

        def ask(replica: Connection) -> None:
            tickets_left[replica] -= 1
            request = message_class("AttachLocalRequest")(index=connection.settings.index)
            call = replica.start("AttachLocal", request)
            call.add_done_callback(lambda done: answers.put((replica, done)))

        for replica in tickets_left:
            ask(replica)
        failures: list[errors.PostingdError] = []
        while len(failures) < len(tickets_left):
            if stop.requested:
                raise errors.closed_client()
            try:
                replica, call = answers.get(timeout=0.2)
                if lease := _redeem(replica, call, stop):
                    return lease
                if not tickets_left[replica]:
                    refusal = errors.UnavailableError("its socket turned the ticket down")
                    raise _no_local_delivery(replica, refusal)
                ask(replica)
            except queue.Empty:
                pass
            except errors.PostingdError as error:
                # A copy has no traceback, whose cycle with this frame would keep a later lease.
                failures.append(type(error)(*error.args))
        raise failures[0]


def _redeem(replica: Connection, call: Any, stop: "native.Stop") -> "native.Lease | None":
    """None if another ticket may work."""
    match call.code():
        case grpc.StatusCode.OK:
            reply = parse_reply("AttachLocalResponse", call.result()).head
            ticket = reply.socket_id, reply.ticket, reply.proof
            try:
                return native.redeem(*ticket, reply.index.name, reply.index.version, stop)
            except errors.PostingdError as error:
                raise _no_local_delivery(replica, error) from None
        case grpc.StatusCode.ABORTED:
            return None
        case grpc.StatusCode.UNIMPLEMENTED:
            older = errors.RequestError("it is an older release, or not postingd")
            raise _no_local_delivery(replica, older)
        case grpc.StatusCode.FAILED_PRECONDITION:
            raise _no_local_delivery(replica, replica.explain(call, Deadline(None)))
    raise replica.explain(call, Deadline(None))  # Any other call would have failed in the same way.


def _no_local_delivery(replica: Connection, cause: errors.PostingdError) -> Exception:
    return type(cause)(f"{replica.address} cannot deliver locally: {cause}; ask for auto delivery")
