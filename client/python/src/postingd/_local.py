"""Reads an index that this process holds."""

from functools import partial
from itertools import accumulate, pairwise
from typing import Any

from postingd._api import MAX_UINT32, DocIds, Frequencies
from postingd._errors import RequestError
from postingd._extension import native
from postingd._ranking import Ranking
from postingd._reader import (
    Allocator,
    BooleanQuery,
    Columns,
    Decoded,
    DocumentPage,
    Fields,
    Operation,
    SearchOptions,
    TermPage,
    WeightedTerms,
    allocate_in_numpy,
    with_missing,
)
from postingd._results import Postings
from postingd._terms import TermColumn

_NO_SPAN = {"first": 0, "count": 0}


class LocalReader:
    def __init__(self, index: "native.Index", operation: Operation) -> None:
        index.check_conditions(operation.version, operation.whole)
        operation.note_answer(index.version)
        self._index = index
        self._deadline = operation.deadline

    def decode(self, fields: Fields) -> list[Decoded]:
        selected, doc_ids, frequencies = self._decode(fields, allocate_in_numpy)
        bounds = pairwise(accumulate(selected.counts(), initial=0))
        if frequencies is None:
            return with_missing([doc_ids[start:end] for start, end in bounds], selected.missing())
        lists = [Postings(doc_ids[start:end], frequencies[start:end]) for start, end in bounds]
        return with_missing(lists, selected.missing())

    def decode_columns(self, fields: Fields, most: int, allocate: Allocator) -> Columns:
        selected, doc_ids, frequencies = self._decode(fields, allocate)
        frequencies = None if frequencies is None else frequencies[: selected.doc_ids]
        return Columns(selected.count_array(), doc_ids[: selected.doc_ids], frequencies)

    def lengths(self, terms: list[str]) -> list[int | None]:
        selected = self._index.select(terms, [], 0, 0, 0, MAX_UINT32)
        return with_missing(selected.counts(), selected.missing())

    def intersect(self, query: BooleanQuery) -> DocIds:
        doc_ids: DocIds = self._intersect(query, count_only=False)
        return doc_ids

    def count_intersection(self, query: BooleanQuery) -> int:
        return int(self._intersect(query, count_only=True))

    def search(self, queries: list[WeightedTerms], options: SearchOptions) -> list[Ranking]:
        scoring = options.k, options.scorer, options.k1, options.b
        filters = options.match_all, options.any_terms, options.not_terms
        bounds = options.bounds["first"], options.bounds["last"]
        shared = native.SearchOptions(*scoring, *filters, *bounds, options.with_names)
        doc_ids, scores, names, ends, missing = self._index.search(queries, shared, self._deadline)
        rankings: list[Ranking] = []
        for query, (start, end), places in zip(queries, pairwise([0, *ends]), missing, strict=True):
            own = partial(names.between, start, end) if options.with_names else None
            lacking = options.terms_at(places, query)
            rankings.append(Ranking(doc_ids[start:end], scores[start:end], own, lacking))
        return rankings

    def term_page(self, first_list_id: int, page_size: int) -> TermPage:
        text, offsets, lengths, list_ids, following = self._index.list_terms(
            first_list_id, page_size
        )
        return TermPage(TermColumn.whole(text, offsets), lengths, list_ids, following)

    def document_page(self, fields: Fields) -> DocumentPage:
        bounds = (fields["range"]["first"], fields["range"]["last"]) if "range" in fields else None
        doc_ids, names = fields.get("doc_ids", []), fields["names"] != "NAMES_NEVER"
        page = self._index.get_documents(doc_ids, bounds, names, self._deadline)
        return DocumentPage.of(*page)

    def _decode(
        self, fields: Fields, allocate: Allocator
    ) -> "tuple[native.SelectedLists, DocIds, Frequencies | None]":
        if fields["backend"] not in ("BACKEND_AUTO", "BACKEND_CPU"):
            raise RequestError(
                "an index in this process is decoded on the CPU; for a device, ask a server for "
                "plain delivery"
            )
        span, bounds = fields.get("list_span", _NO_SPAN), fields["range"]
        names = fields.get("terms", []), fields.get("list_ids", []), span["first"], span["count"]
        selected = self._index.select(*names, bounds["first"], bounds["last"])
        frequencies = None
        if "with_frequencies" in fields:
            frequencies = allocate(selected.doc_ids + native.OUTPUT_SLACK)
            selected.decode_frequencies_into(frequencies, self._deadline)
        doc_ids = allocate(selected.doc_ids + native.OUTPUT_SLACK)
        selected.decode_into(doc_ids, self._deadline)
        return selected, doc_ids, frequencies

    def _intersect(self, query: BooleanQuery, count_only: bool) -> Any:
        lists = query.terms, query.any_terms, query.not_terms
        first, last = query.bounds["first"], query.bounds["last"]
        return self._index.intersect(*lists, first, last, count_only, self._deadline)
