"""Reads a server's index by RPC, with plain or packed delivery."""

from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from postingd._api import DocIds, joined, malformed_reply
from postingd._caller import Caller
from postingd._reader import Allocator, Fields, TermPage, with_missing
from postingd._terms import TermColumn

_INTERSECTION_PAGE = 1 << 18


class RemoteReader:
    def __init__(self, caller: Caller) -> None:
        self._caller = caller

    def decode(self, fields: Fields) -> list[DocIds | None]:
        """Writes each docID once. The lists that start in one message share an allocation."""
        lists: list[DocIds | None] = []
        unfilled: DocIds = np.empty(0, np.uint32)  # The end of a list that has more pieces to come.
        for offset, remaining, counts, missing, payload in self._caller.decode(fields):
            if offset:
                count = counts.pop(0)
                payload.write([count], unfilled[:count])
                unfilled = unfilled[count:]
            if counts:
                size = sum(counts)
                block = np.empty(size + remaining, np.uint32)
                payload.write(counts, block[:size])
                unfilled = block[size:]
                counts[-1] += remaining
                lists += [block[a:b] for a, b in pairwise(accumulate(counts, initial=0))]
            payload.finish()
            with_missing(lists, missing)
        if len(unfilled):
            raise malformed_reply()
        return lists

    def decode_column(
        self, fields: Fields, most: int, allocate: Allocator
    ) -> tuple[NDArray[np.uint32], DocIds]:
        lengths: list[int] = []
        doc_ids, size = allocate(most), 0
        for offset, _, counts, _, payload in self._caller.stream(fields):
            start, size = size, size + sum(counts)
            payload.write(counts, doc_ids[start:size])
            payload.finish()
            if offset:
                lengths[-1] += counts.pop(0)
            lengths += counts
        return np.array(lengths, np.uint32), doc_ids if size == most else doc_ids[:size].copy()

    def lengths(self, terms: list[str]) -> list[int | None]:
        reply = self._caller.read("GetLengths", terms=terms).head
        return with_missing(list(reply.lengths), reply.missing)

    def intersect(self, terms: list[str], bounds: dict[str, int]) -> DocIds:
        pages = []
        while True:
            reply = self._caller.read(
                "Intersect", terms=terms, range=bounds, limit=_INTERSECTION_PAGE
            )
            pages.append(reply.doc_ids)
            if not reply.head.more:
                return joined(pages)
            bounds = {**bounds, "first": int(reply.doc_ids[-1]) + 1}

    def count_intersection(self, terms: list[str], bounds: dict[str, int]) -> int:
        reply = self._caller.read("Intersect", terms=terms, range=bounds, count_only=True)
        return int(reply.head.count)

    def term_page(self, first_list_id: int, page_size: int) -> TermPage:
        page = self._caller.read("ListTerms", first_list_id=first_list_id, page_size=page_size).head
        if page.list_ids:
            list_ids = np.array(page.list_ids[:], np.int64)
        else:
            list_ids = np.arange(first_list_id, first_list_id + len(page.terms), dtype=np.int64)
        lengths = np.array(page.lengths[:], np.int64)
        return TermPage(TermColumn.of(page.terms[:]), lengths, list_ids, page.next_list_id)
