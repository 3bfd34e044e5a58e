"""An index's terms, a page at a time, with what it takes to fetch their lists."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from postingd._api import MAX_UINT32
from postingd._queries import lengths, request_sized
from postingd._shards import Shards
from postingd._terms import TermColumn

ALL_LISTS = range(MAX_UINT32)
_TERMS_PER_PAGE = 1 << 16


@dataclass(frozen=True)
class Page:
    """Columns with a row a list."""

    terms: TermColumn
    lengths: NDArray[np.int64]
    holders: NDArray[np.int64]  # The shard of each.
    list_ids: NDArray[np.int64] | None  # Increasing. None if the lists were named by term.

    def __len__(self) -> int:
        return len(self.terms)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Page":
        list_ids = None if self.list_ids is None else self.list_ids[rows]
        return Page(self.terms[rows], self.lengths[rows], self.holders[rows], list_ids)

    def names_on(self, shard: int) -> dict[str, Any]:
        """The fields of a request that name one shard's share of these lists."""
        if self.list_ids is None:
            return {"terms": self.terms[self.holders == shard].tolist()}
        if self.list_ids[-1] - self.list_ids[0] == len(self) - 1:
            return {"list_span": {"first": int(self.list_ids[0]), "count": len(self)}}
        return {"list_ids": self.list_ids[self.holders == shard].tolist()}


def pages_in_order(shards: Shards, span: range = ALL_LISTS) -> Iterator[Page]:
    """The lists with the numbers in `span`. The deadline applies to each page."""
    while span:
        shards.deadline.restart()
        page, end = _first_page(shards, span)
        yield page
        span = range(end, span.stop)


def pages_of_terms(shards: Shards, terms: list[str]) -> Iterator[Page]:
    """The lists of those terms that the index has, in the same order."""
    for some in request_sized(terms):
        shards.deadline.restart()
        found = np.array([-1 if n is None else n for n in lengths(shards, some)], np.int64)
        holders = np.array(shards.holders(some), np.int64)
        yield Page(TermColumn.of(some), found, holders, None)[found >= 0]


def _first_page(shards: Shards, span: range) -> tuple[Page, int]:
    """The shards' pages cover all the lists only up to where the first of them ends."""
    size = min(_TERMS_PER_PAGE, span.stop - span.start)
    parts = shards.ask(lambda _, reader: reader.term_page(span.start, size))
    end = min(span.stop, *(part.next_list_id or span.stop for part in parts))
    list_ids = np.concatenate([part.list_ids for part in parts])
    page = Page(
        terms=TermColumn.joined([part.terms for part in parts]),
        lengths=np.concatenate([part.lengths for part in parts]),
        holders=np.repeat(np.arange(len(parts)), [len(part.terms) for part in parts]),
        list_ids=list_ids,
    )
    if len(parts) == 1:
        return page[: list_ids.searchsorted(end)], end
    order = np.argsort(list_ids, kind="stable")
    return page[order[list_ids[order] < end]], end
