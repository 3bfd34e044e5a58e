"""What servers say about themselves and their indexes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from postingd._api import SCORERS, Message, backend_name
from postingd._errors import RequestError


class TermInfo(NamedTuple):
    term: str
    length: int
    list_id: int  # In the whole index, however it is sharded.


@dataclass(frozen=True)
class ShardInfo:
    build: str  # The same in all shards of one build.
    number: int
    count: int
    # Its docIDs if the index is split by document, or None if by term.
    doc_id_range: range | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class CollectionTotals:
    """What scores depend on. For part of a CIFF collection, the whole's, as its header states."""

    documents: int
    total_length: int
    mean_length: float


@dataclass(frozen=True)
class IndexInfo:
    name: str
    version: str  # Its checksum or, for a set of shards, their build.
    documents: int
    lists: int
    doc_ids: int
    bytes: int
    codecs: tuple[str, ...]
    shard: ShardInfo | None  # Set if this is one shard. The counts are then its own.
    # The version decides these, so an IndexInfo that is made without them still compares equal.
    has_frequencies: bool = field(default=False, kw_only=True, compare=False)
    has_names: bool = field(default=False, kw_only=True, compare=False)
    # Set if it has frequencies. A shard gives those of the whole index.
    totals: CollectionTotals | None = field(default=None, kw_only=True, compare=False)
    # The scorer for searches that name none. Set if the index was built with --scorer.
    default_scorer: str | None = field(default=None, kw_only=True, compare=False)


@dataclass(frozen=True)
class BackendInfo:
    name: str
    available: bool
    device: str
    unavailable_reason: str


@dataclass(frozen=True)
class Description:
    """For shards, `indexes` holds the whole index, and the server described is shard 0's."""

    server_version: str
    backends: tuple[BackendInfo, ...]
    indexes: tuple[IndexInfo, ...]
    shards: tuple[IndexInfo, ...] = ()

    @property
    def index(self) -> IndexInfo:
        """The index that the client reads."""
        if len(self.indexes) != 1:
            names = ", ".join(repr(index.name) for index in self.indexes)
            raise RequestError(f"the server has several indexes; name one of {names}")
        return self.indexes[0]


def index_info(index: Message) -> IndexInfo:
    return IndexInfo(
        name=index.name,
        version=index.version,
        documents=index.documents,
        lists=index.lists,
        doc_ids=index.doc_ids,
        bytes=index.bytes,
        codecs=tuple(index.codecs),
        shard=_shard_info(index),
        has_frequencies=index.has_frequencies,
        has_names=index.has_names,
        totals=_totals(index.totals) if index.HasField("totals") else None,
        default_scorer=_default_scorer(index),
    )


def _default_scorer(index: Message) -> str | None:
    if not index.HasField("default_scorer"):
        return None
    number = index.default_scorer
    return SCORERS[number] if 0 <= number < len(SCORERS) else str(number)


def _shard_info(index: Message) -> ShardInfo | None:
    if (shard := index.document_shard).count:
        own = range(shard.first, shard.end)
        return ShardInfo(shard.build, shard.number, shard.count, doc_id_range=own)
    shard = index.shard
    return ShardInfo(shard.build, shard.number, shard.count) if shard.count else None


def _totals(totals: Message) -> CollectionTotals:
    return CollectionTotals(totals.documents, totals.total_length, totals.mean_length)


def description(reply: Message) -> Description:
    backends = tuple(
        BackendInfo(backend_name(b.backend), b.available, b.device, b.unavailable_reason)
        for b in reply.backends
    )
    return Description(reply.server_version, backends, tuple(map(index_info, reply.indexes)))
