"""Asks the shards of an index all at once."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from postingd._connection import Deadline
from postingd._errors import PostingdError
from postingd._per_process import PerProcess
from postingd._reader import Fields, Reader

T = TypeVar("T")
Opener = Callable[[Fields | None], Reader]  # Source.reader, for one operation.


class Shards:
    """One operation's view of an index.

    The calls see only shards by term. To them a whole index is a single shard, and so is a set of
    shards by document, whose reader has a Shards of its own.
    """

    def __init__(
        self, shards: list[Opener], threads: PerProcess[ThreadPoolExecutor], deadline: Deadline
    ) -> None:
        self.deadline = deadline
        self._shards = shards
        self._threads = threads

    def __len__(self) -> int:
        return len(self._shards)

    def holders(self, terms: Sequence[str]) -> list[int]:
        """The shard of each term."""
        count = len(self)
        return [zlib.crc32(t.encode()) % count for t in terms] if count > 1 else [0] * len(terms)

    def split(self, terms: list[str], holders: list[int] | None = None) -> dict[int, list[str]]:
        """The terms of each shard that has any. `holders` saves finding them again."""
        holders = holders or self.holders(terms)
        parts: dict[int, list[str]] = {shard: [] for shard in sorted(set(holders))}
        for term, shard in zip(terms, holders, strict=True):
            parts[shard].append(term)
        return parts

    def ask(
        self,
        work: Callable[[int, Reader], T],
        only: Iterable[int] | None = None,
        fields: Fields | None = None,
    ) -> list[T]:
        """Runs `work` for all shards, or `only` some, in parallel. An error names its shard.

        Work that decodes gives its request's `fields`, which bear on the delivery.
        """
        first, *others = range(len(self)) if only is None else only
        submit = self._threads.get().submit
        futures = [submit(self._ask_one, work, shard, fields) for shard in others]
        try:
            return [self._ask_one(work, first, fields), *(future.result() for future in futures)]
        except BaseException as error:
            if not isinstance(error, PostingdError):  # Such as Ctrl-C, which only this thread sees.
                self.deadline.abandoned = True
            raise

    def _ask_one(self, work: Callable[[int, Reader], T], shard: int, fields: Fields | None) -> T:
        try:
            return work(shard, self._shards[shard](fields))
        except PostingdError as error:
            if len(self) > 1:
                with_shard_context(error, [shard], len(self))
            raise


def named(shards: list[int], count: int) -> str:
    return f"shard {', '.join(map(str, shards))} of {count}"


def with_shard_context(error: PostingdError, shards: list[int], count: int) -> PostingdError:
    error.shard = shards[0]
    return error._within(named(shards, count))
