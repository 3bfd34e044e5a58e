"""Reads a server's index by RPC, with plain or packed delivery."""

from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from postingd._api import DocIds, Message, Reply, joined, malformed_reply
from postingd._caller import Caller, Pieces
from postingd._errors import PostingdError, RequestError
from postingd._payload import Payload
from postingd._ranking import Ranking
from postingd._reader import (
    Allocator,
    BooleanQuery,
    Columns,
    Decoded,
    DocumentPage,
    Fields,
    SearchOptions,
    TermPage,
    WeightedTerms,
    with_missing,
)
from postingd._results import Postings
from postingd._terms import TermColumn

_INTERSECTION_PAGE = 1 << 18
_NOTHING: NDArray[np.uint32] = np.empty(0, np.uint32)


class RemoteReader:
    def __init__(self, caller: Caller) -> None:
        self._caller = caller

    def decode(self, fields: Fields) -> list[Decoded]:
        doc_ids, frequencies = _ListAssembler(), _ListAssembler()
        missing: list[int] = []
        for pieces in self._caller.decode(fields):
            doc_ids.add(pieces, pieces.doc_ids)
            if pieces.frequencies:
                frequencies.add(pieces, pieces.frequencies)
            missing += pieces.missing
        if "with_frequencies" not in fields:
            return with_missing(doc_ids.finish(), missing)
        return with_missing(list(map(Postings, doc_ids.finish(), frequencies.finish())), missing)

    def decode_columns(self, fields: Fields, most: int, allocate: Allocator) -> Columns:
        lengths: list[int] = []
        doc_ids, size = allocate(most), 0
        frequencies = allocate(most) if "with_frequencies" in fields else None
        for pieces in self._caller.stream(fields):
            counts = pieces.counts
            start, size = size, size + sum(counts)
            for payload, column in (pieces.doc_ids, doc_ids), (pieces.frequencies, frequencies):
                if payload and column is not None:
                    payload.write(counts, column[start:size])
                    payload.finish()
            if pieces.offset:
                lengths[-1] += counts.pop(0)
            lengths += counts
        if size < most:
            doc_ids = doc_ids[:size].copy()
            frequencies = None if frequencies is None else frequencies[:size].copy()
        return Columns(np.array(lengths, np.uint32), doc_ids, frequencies)

    def lengths(self, terms: list[str]) -> list[int | None]:
        reply = self._caller.read("GetLengths", terms=terms).head
        return with_missing(list(reply.lengths), reply.missing)

    def intersect(self, query: BooleanQuery) -> DocIds:
        pages = []
        while True:
            reply = self._intersect(query, limit=_INTERSECTION_PAGE)
            pages.append(reply.doc_ids)
            if not reply.head.more:
                return joined(pages)
            query = query._replace(bounds=query.bounds | {"first": int(reply.doc_ids[-1]) + 1})

    def count_intersection(self, query: BooleanQuery) -> int:
        return int(self._intersect(query, count_only=True).head.count)

    def search(self, queries: list[WeightedTerms], options: SearchOptions) -> list[Ranking]:
        rankings: list[Ranking] = []
        while True:
            rest = queries[len(rankings) :]
            page = self._caller.read("Search", **_search_fields(rest, options)).head
            count = len(page.rankings)
            if not (0 < count < len(rest) if page.more else count == len(rest)):
                raise malformed_reply()
            rankings += map(partial(_ranking_of, options), rest, page.rankings)
            if not page.more:
                return rankings

    def term_page(self, first_list_id: int, page_size: int) -> TermPage:
        page = self._caller.read("ListTerms", first_list_id=first_list_id, page_size=page_size).head
        if page.list_ids:
            list_ids = np.array(page.list_ids[:], np.int64)
        else:
            list_ids = np.arange(first_list_id, first_list_id + len(page.terms), dtype=np.int64)
        lengths = np.array(page.lengths[:], np.int64)
        return TermPage(TermColumn.of(page.terms[:]), lengths, list_ids, page.next_list_id)

    def document_page(self, fields: Fields) -> DocumentPage:
        page = self._caller.read("GetDocuments", **fields).head
        doc_ids, size = np.array(page.doc_ids[:], np.uint32), len(page.doc_ids)
        if (
            not _are_the_chosen(doc_ids, page.more, fields)
            or len(page.lengths) != size
            or len(page.names) not in (0, size)
            or any(place >= size for place in page.missing)
        ):
            raise malformed_reply()
        lengths = np.array(page.lengths[:], np.uint32)
        return DocumentPage.of(doc_ids, lengths, page.names[:], page.missing[:], page.more)

    def _intersect(self, query: BooleanQuery, **fields: Any) -> Reply:
        """An older server ignores filters, and with only `any_terms` finds no list named."""
        fields |= {"any_terms": query.any_terms, "not_terms": query.not_terms}
        try:
            reply = self._caller.read("Intersect", terms=query.terms, range=query.bounds, **fields)
        except RequestError as error:
            if not str(error).endswith("name at least one list to intersect"):
                raise
        else:
            if reply.head.filtered or not (query.any_terms or query.not_terms):
                return reply
        raise PostingdError(
            f"{self._caller.address} is too old to filter an intersection by any_of or none_of; "
            "upgrade it to this client's release"
        )


class _ListAssembler:
    """Writes each value once. The lists that start in one message share an allocation."""

    def __init__(self) -> None:
        self._lists: list[NDArray[np.uint32]] = []
        self._unfilled = _NOTHING  # The end of a list that has more pieces to come.

    def add(self, pieces: Pieces, payload: Payload) -> None:
        counts = pieces.counts
        if pieces.offset:
            count, *counts = counts
            payload.write([count], self._unfilled[:count])
            self._unfilled = self._unfilled[count:]
        if counts:
            if len(self._unfilled):
                raise malformed_reply()
            ends = list(accumulate(counts, initial=0))
            size = ends[-1]
            ends[-1] += pieces.remaining
            block = np.empty(ends[-1], np.uint32)
            payload.write(counts, block[:size])
            self._unfilled = block[size:]
            self._lists += [block[start:end] for start, end in pairwise(ends)]
        payload.finish()

    def finish(self) -> list[NDArray[np.uint32]]:
        if len(self._unfilled):
            raise malformed_reply()
        return self._lists


def _search_fields(queries: list[WeightedTerms], options: SearchOptions) -> Fields:
    shared = {
        "match_all": options.match_all,
        "any_terms": options.any_terms,
        "not_terms": options.not_terms,
        "range": options.bounds,
    }
    return {
        "queries": [{"terms": terms, "weights": weights, **shared} for terms, weights in queries],
        "k": options.k,
        "scorer": options.scorer or 0,
        "use_index_scorer": options.scorer is None,
        "k1": options.k1,
        "b": options.b,
        "without_names": not options.with_names,
    }


def _ranking_of(options: SearchOptions, query: WeightedTerms, message: Message) -> Ranking:
    doc_ids = np.array(message.doc_ids[:], np.uint32)
    scores = np.array(message.scores[:], np.float64)
    size, terms = len(doc_ids), len(query[0]) + len(options.any_terms) + len(options.not_terms)
    if (
        not len(scores) == size <= options.k
        or not (scores > 0).all()
        or len(message.names) not in (0, size)
        or any(place >= terms for place in message.missing)
    ):
        raise malformed_reply()

    def names() -> list[str]:
        held = message.names[:] or [""] * size
        return [name or str(doc_id) for name, doc_id in zip(held, message.doc_ids, strict=True)]

    missing = options.terms_at(message.missing, query)
    return Ranking(doc_ids, scores, names if options.with_names else None, missing)


def _are_the_chosen(doc_ids: DocIds, more: bool, fields: Fields) -> bool:
    """Whether a page has the first documents of its request, and leads on if it says `more`."""
    size = len(doc_ids)
    if bounds := fields.get("range"):
        chosen = bounds["last"] - bounds["first"] + 1
        expected = np.arange(min(size, chosen), dtype=np.int64) + bounds["first"]
        complete = True  # The documents may end before the range does.
    else:
        chosen, expected = len(fields["doc_ids"]), fields["doc_ids"][:size]
        complete = size == chosen
    return np.array_equal(doc_ids, expected) and (0 < size < chosen if more else complete)
