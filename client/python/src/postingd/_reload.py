"""Reloads, of every replica of every shard."""

from collections.abc import Iterable

from postingd._connection import Deadline
from postingd._errors import PostingdError
from postingd._info import IndexInfo
from postingd._sources import Source


def reload_all(sources: Iterable[Source], deadline: Deadline) -> dict[str, tuple[IndexInfo, ...]]:
    replicas = [(source, replica) for source in sources for replica in source.replicas()]
    reloaded = {}
    failures = {}
    for source, replica in replicas:
        deadline.restart()
        try:
            reloaded[replica.address] = source.reload(replica, deadline)
        except PostingdError as error:
            failures[replica.address] = error
    if failures:
        context = f"{', '.join(failures)} did not reload, and {len(reloaded)} other servers did"
        first = next(iter(failures.values()))
        raise first._within(context) if len(replicas) > 1 else first
    return reloaded
