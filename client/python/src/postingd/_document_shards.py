"""Reads shards by document as one index. Each has every list, cut to its range of docIDs."""

from collections.abc import Callable, Iterator, Sequence, Sized
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from postingd._api import SCORERS, DocIds, joined, malformed_reply
from postingd._ranking import Ranking, merged
from postingd._reader import (
    Allocator,
    BooleanQuery,
    Columns,
    Decoded,
    DocumentPage,
    Fields,
    Reader,
    SearchOptions,
    TermPage,
    WeightedTerms,
    allocate_in_numpy,
)
from postingd._results import Documents, Postings
from postingd._shards import Shards

T = TypeVar("T")


class DocumentShardReader:
    def __init__(self, shards: Shards, ranges: Sequence[range], default_scorer: str | None) -> None:
        """The ranges are in the shards' order, and together have every docID."""
        self._shards = shards
        self._ranges = ranges
        self._default_scorer = default_scorer
        self.shard_count = len(ranges)

    def decode(self, fields: Fields) -> list[Decoded]:
        parts = self._ask(lambda reader: reader.decode(fields), fields["range"], fields)
        return parts[0] if len(parts) == 1 else list(map(_joined_list, _side_by_side(parts)))

    def decode_columns(self, fields: Fields, most: int, allocate: Allocator) -> Columns:
        parts = self._ask(
            lambda reader: reader.decode_columns(fields, most, allocate_in_numpy),
            fields["range"],
            fields,
        )
        if len(parts) == 1:
            return parts[0]
        counts = _as_rows([part.counts for part in parts])
        frequencies = [part.frequencies for part in parts if part.frequencies is not None]
        return Columns(
            counts.sum(axis=0, dtype=np.uint32),
            _interleaved([part.doc_ids for part in parts], counts, allocate),
            _interleaved(frequencies, counts, allocate) if frequencies else None,
        )

    def lengths(self, terms: list[str]) -> list[int | None]:
        parts = self._shards.ask(lambda _, reader: reader.lengths(terms))
        return [None if None in each else sum(each) for each in _side_by_side(parts)]

    def intersect(self, query: BooleanQuery) -> DocIds:
        return joined(self._ask(lambda reader: reader.intersect(query), query.bounds))

    def count_intersection(self, query: BooleanQuery) -> int:
        return sum(self._ask(lambda reader: reader.count_intersection(query), query.bounds))

    def search(self, queries: list[WeightedTerms], options: SearchOptions) -> list[Ranking]:
        # The scorer is named, so that a shard on an older daemon cannot rank by another.
        if options.scorer is None and self._default_scorer in SCORERS:
            options = options._replace(scorer=SCORERS.index(self._default_scorer))
        parts = self._ask(lambda reader: reader.search(queries, options), options.bounds)
        return [merged(each, options.k, options.with_names) for each in _side_by_side(parts)]

    def term_page(self, first_list_id: int, page_size: int) -> TermPage:
        parts = self._shards.ask(lambda _, reader: reader.term_page(first_list_id, page_size))
        return parts[0]._replace(lengths=_as_rows([part.lengths for part in parts]).sum(axis=0))

    def document_page(self, fields: Fields) -> DocumentPage:
        """A shard's page of a range ends with its own, and says whether the index has more."""
        if "range" not in fields:
            return self._page_of_doc_ids(fields)
        first = self._touched_by(fields["range"])[0]
        return self._shards.ask(lambda _, reader: reader.document_page(fields), [first])[0]

    def _page_of_doc_ids(self, fields: Fields) -> DocumentPage:
        """It ends before the first docID that its shard had no room for."""
        doc_ids = np.array(fields["doc_ids"], np.uint32)
        holders = np.searchsorted([each.stop for each in self._ranges], doc_ids, side="right")
        rows = {shard: np.flatnonzero(holders == shard) for shard in set(holders.tolist()) or [0]}

        def fetch(shard: int, reader: Reader) -> Documents:
            own = fields | {"doc_ids": doc_ids[rows[shard]].tolist()}
            return reader.document_page(own).documents

        lengths, missing = np.zeros(len(doc_ids), np.uint32), np.zeros(len(doc_ids), np.bool_)
        names, size = np.full(len(doc_ids), "", object), len(doc_ids)
        parts = self._shards.ask(fetch, rows)
        for asked, part in zip(rows.values(), parts, strict=True):
            answered = asked[: len(part)]
            lengths[answered], missing[answered] = part.lengths, part.missing
            if part.names:
                names[answered] = np.array(part.names, object)
            if len(part) < len(asked):
                size = min(size, int(asked[len(part)]))
        held = names[:size].tolist() if any(part.names for part in parts) else None
        page = Documents(doc_ids[:size], lengths[:size], held, missing[:size])
        return DocumentPage(page, size < len(doc_ids))

    def _touched_by(self, bounds: dict[str, int]) -> list[int]:
        return [
            shard
            for shard, own in enumerate(self._ranges)
            if max(own.start, bounds["first"]) < min(own.stop, bounds["last"] + 1)
        ]

    def _ask(
        self, work: Callable[[Reader], T], bounds: dict[str, int], fields: Fields | None = None
    ) -> list[T]:
        """The answers of the shards that `bounds` touch, in the order of their docIDs."""
        return self._shards.ask(lambda _, reader: work(reader), self._touched_by(bounds), fields)


def _check_same_size(parts: Sequence[Sized]) -> None:
    if len(set(map(len, parts))) > 1:
        raise malformed_reply()


def _side_by_side(parts: Sequence[list[Any]]) -> Iterator[tuple[Any, ...]]:
    _check_same_size(parts)
    return zip(*parts, strict=True)


def _as_rows(parts: Sequence[NDArray[Any]]) -> NDArray[np.int64]:
    _check_same_size(parts)
    return np.array(parts, np.int64)


def _joined_list(pieces: tuple[Any, ...]) -> Decoded:
    if any(piece is None for piece in pieces):
        return None
    if isinstance(pieces[0], Postings):
        return Postings(*(joined(list(column)) for column in zip(*pieces, strict=True)))
    return joined(list(pieces))


def _interleaved(
    parts: list[NDArray[np.uint32]], counts: NDArray[np.int64], allocate: Allocator
) -> NDArray[np.uint32]:
    """Each part has a piece of every list, of the sizes in its row of `counts`."""
    out = allocate(sum(map(len, parts)))
    if counts.shape[1] == 1:  # A list alone may be too long for an index of each value.
        return np.concatenate(parts, out=out)
    totals = counts.sum(axis=0)
    starts = totals.cumsum() - totals
    for part, sizes in zip(parts, counts, strict=True):
        shifts = starts - (sizes.cumsum() - sizes)
        out[np.repeat(shifts, sizes) + np.arange(len(part))] = part
        starts += sizes
    return out
