"""Reloads, which must reach every replica and so bypass the balancer."""

import contextlib
import dataclasses
from collections.abc import Iterable

from postingd._address import Target, find_replicas
from postingd._api import message_class
from postingd._caller import Caller
from postingd._connection import Connection, Deadline, Settings
from postingd._errors import PostingdError
from postingd._info import IndexInfo, index_info


def reload_all(
    connections: Iterable[Connection], deadline: Deadline
) -> dict[str, tuple[IndexInfo, ...]]:
    replicas = [(r, each.settings) for each in connections for r in find_replicas(each.address)]
    reloaded = {}
    failures = {}
    for replica, settings in replicas:
        deadline.restart()
        try:
            reloaded[replica.address] = _reload(replica, settings, deadline)
        except PostingdError as error:
            failures[replica.address] = error
    if failures:
        context = f"{', '.join(failures)} did not reload, and {len(reloaded)} other servers did"
        first = next(iter(failures.values()))
        raise first._within(context) if len(replicas) > 1 else first
    return reloaded


def _reload(replica: Target, settings: Settings, deadline: Deadline) -> tuple[IndexInfo, ...]:
    if settings.tls and not settings.tls.server_name:
        tls = dataclasses.replace(settings.tls, server_name=replica.name)
        settings = dataclasses.replace(settings, tls=tls)
    with contextlib.closing(Connection(replica.address, settings)) as connection:
        reply, _ = Caller(connection, deadline).call("Reload", message_class("ReloadRequest")())
    return tuple(map(index_info, reply.indexes))
