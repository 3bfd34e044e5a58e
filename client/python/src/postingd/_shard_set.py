"""The servers that hold one index, and which has which shard."""

import dataclasses
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, TypeVar

from postingd._connection import Deadline, Settings
from postingd._document_shards import DocumentShardReader
from postingd._errors import IndexChangedError, PostingdError, RequestError, ShardSetError
from postingd._info import Description, IndexInfo, ShardInfo
from postingd._per_process import PerProcess
from postingd._reader import Operation
from postingd._shards import Opener, Shards, named, with_shard_context
from postingd._sources import Source, open_source

T = TypeVar("T")

_CALLS_PER_SHARD = 32  # In flight at once on a client's own threads, which start when needed.

# Reloads that come faster than a call can finish would otherwise keep it going for ever.
_MAX_RESTARTS = 8


class _Member(NamedTuple):
    source: Source
    description: Description
    shard: ShardInfo


class ShardSet:
    """The sources to an index, with an address for each shard in any order."""

    def __init__(self, addresses: Sequence[str], settings: Settings, version: str = "") -> None:
        if not addresses:
            raise RequestError("there is no address; give HOST:PORT, or one for each shard")
        self.sources = [open_source(address, settings) for address in addresses]
        self._version = version
        self._threads = PerProcess(
            partial(ThreadPoolExecutor, _CALLS_PER_SHARD * len(addresses), "postingd")
        )
        self._members: list[_Member] = []  # In shard order, once they are known.

    def close(self) -> None:
        for source in self.sources:
            source.close()
        self._threads.get().shutdown()

    def describe(self, deadline: Deadline) -> Description:
        if len(self.sources) == 1:
            return self.sources[0].describe(deadline)
        members = self._discover(deadline)
        shards = tuple(member.description.index for member in members)
        whole = _whole_index(shards, members[0].shard)
        return dataclasses.replace(members[0].description, indexes=(whole,), shards=shards)

    def current(self, deadline: Deadline) -> Shards:
        """The shards as they are now."""
        if len(self.sources) == 1:
            operation = Operation(deadline, self._version, whole=True)
            return Shards([partial(self.sources[0].reader, operation)], self._threads, deadline)
        return self._pinned(self._discover(deadline), deadline)

    def run(self, work: Callable[[Shards], T], deadline: Deadline) -> T:
        """Runs `work` on the known shards. If a reload has changed them, it starts again."""
        members, restarts = self._members, 0
        while True:
            try:
                return work(self._pinned(members, deadline) if members else self.current(deadline))
            except IndexChangedError:
                # A client that names a version retries once, in case its cached shards were stale.
                if restarts == _MAX_RESTARTS or (self._version and not members):
                    raise
                members, restarts = [], restarts + 1

    def _pinned(self, members: list[_Member], deadline: Deadline) -> Shards:
        build = members[0].shard.build
        if self._version not in ("", build):
            raise IndexChangedError(
                f"the shards are now version {build}, not {self._version!r}; "
                "start again on the new version"
            )
        openers: list[Opener] = [
            partial(member.source.reader, Operation(deadline, member.description.index.version))
            for member in members
        ]
        shards = Shards(openers, self._threads, deadline)
        ranges = [own for member in members if (own := member.shard.doc_id_range) is not None]
        if not ranges:
            return shards
        scorer = _default_scorer([member.description.index for member in members])
        reader = DocumentShardReader(shards, ranges, scorer)
        return Shards([lambda _: reader], self._threads, deadline)

    def _discover(self, deadline: Deadline) -> list[_Member]:
        futures = [self._threads.get().submit(each.describe, deadline) for each in self.sources]
        answers: list[tuple[Source, Description]] = []
        unanswered = []
        for source, future in zip(self.sources, futures, strict=True):
            try:
                answers.append((source, future.result()))
            except PostingdError as error:
                is_named = source.address in str(error)
                unanswered.append(error if is_named else error._within(source.address))
        members: dict[int, _Member] = {}
        for source, answer in answers:
            if answer.index.shard is None:
                raise _whole_index_error(source, answer, answers, bool(unanswered))
            _place(_Member(source, answer, answer.index.shard), members)
        count = next((member.shard.count for member in members.values()), 0)
        absent = [shard for shard in range(count) if shard not in members]
        if unanswered:
            raise with_shard_context(unanswered[0], absent, count) if absent else unanswered[0]
        if absent:
            raise ShardSetError(
                f"the set lacks {named(absent, count)}; give an address for every shard"
            )
        ordered = [members[shard] for shard in range(count)]
        _check_ranges(ordered)
        self._members = ordered
        return ordered


def _whole_index_error(
    source: Source,
    answer: Description,
    answers: list[tuple[Source, Description]],
    some_silent: bool,
) -> ShardSetError:
    """Only servers that hold the same version can be replicas, so only then is that the advice."""
    fault = f"{source.address} holds a whole index, not a shard"
    for other, theirs in answers:
        if theirs.index.version != answer.index.version:
            return ShardSetError(
                f"{fault}, and {other.address} holds a different one; query them separately, or "
                "build one index with --shards"
            )
    advice = "give its address alone" if some_silent else "put commas between replicas"
    return ShardSetError(f"{fault}; {advice}")


def _place(member: _Member, members: dict[int, _Member]) -> None:
    address, shard = member.source.address, member.shard
    other = next(iter(members.values()), None)
    if other and (other.shard.build, other.shard.count) != (shard.build, shard.count):
        raise ShardSetError(
            f"the shards are from different builds: {address} has {shard.build}, and "
            f"{other.source.address} has {other.shard.build}; serve one"
        )
    if twin := members.get(shard.number):
        raise ShardSetError(
            f"{twin.source.address} and {address} both hold "
            f"{named([shard.number], shard.count)}; put commas between replicas"
        )
    members[shard.number] = member


def _check_ranges(members: list[_Member]) -> None:
    """Those of shards by document must cover every docID once."""
    ranges = [member.shard.doc_id_range for member in members]
    starts = [*(None if own is None else own.start for own in ranges), 2**32]
    stops = [0, *(None if own is None else own.stop for own in ranges)]
    if starts != stops and any(own is not None for own in ranges):
        raise ShardSetError("the shards' ranges do not fit together; build the shards again")


def _default_scorer(parts: Sequence[IndexInfo]) -> str | None:
    """A shard on an older daemon does not report the scorer, so any shard's word is taken."""
    return next((part.default_scorer for part in parts if part.default_scorer), None)


def _whole_index(parts: Sequence[IndexInfo], first: ShardInfo) -> IndexInfo:
    return IndexInfo(
        name=parts[0].name.removesuffix(f".0-of-{first.count}"),
        version=first.build,
        documents=parts[0].documents,
        lists=sum(part.lists for part in parts) if first.doc_id_range is None else parts[0].lists,
        doc_ids=sum(part.doc_ids for part in parts),
        bytes=sum(part.bytes for part in parts),
        codecs=tuple(dict.fromkeys(codec for part in parts for codec in part.codecs)),
        shard=None,
        has_frequencies=all(part.has_frequencies for part in parts),
        has_names=all(part.has_names for part in parts),
        totals=parts[0].totals if all(part.has_frequencies for part in parts) else None,
        default_scorer=_default_scorer(parts),
    )
