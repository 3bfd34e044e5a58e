"""What the calls need of one index or shard, wherever it is held."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from postingd._api import DocIds, Frequencies
from postingd._connection import Deadline
from postingd._ranking import Ranking
from postingd._results import Documents, Postings
from postingd._terms import TermColumn

Fields = dict[str, Any]  # Of a request. They have `with_frequencies` only if it is true.
Decoded = DocIds | Postings | None  # A list, with its frequencies if the request asks for them.
Allocator = Callable[[int], DocIds]
WeightedTerms = tuple[list[str], list[float]]  # No weights at all means 1 for each.


@dataclass
class Operation:
    """One call's or iterator's dealings with one server. It keeps to its first answer's version."""

    deadline: Deadline
    version: str = ""
    whole: bool = False  # Whether a lone shard is an error.
    answered: bool = False

    def note_answer(self, version: str) -> None:
        self.version, self.answered = version, True


class BooleanQuery(NamedTuple):
    """The docIDs in all `terms`, in one of `any_terms` if there are any, and in no `not_terms`."""

    terms: list[str]
    any_terms: list[str]
    not_terms: list[str]
    bounds: dict[str, int]


class SearchOptions(NamedTuple):
    """What all the queries of a search share."""

    k: int
    scorer: int | None  # Its number in the API, or None for the index's default.
    k1: float
    b: float
    match_all: bool
    any_terms: list[str]
    not_terms: list[str]
    bounds: dict[str, int]
    with_names: bool

    def terms_at(self, places: Sequence[int], query: WeightedTerms) -> list[str]:
        """Places are counted through the query's terms, and then those of the filters."""
        if not places:
            return []
        terms = query[0] + self.any_terms + self.not_terms
        return [terms[place] for place in places]


class TermPage(NamedTuple):
    terms: TermColumn
    lengths: NDArray[np.int64]
    list_ids: NDArray[np.int64]
    next_list_id: int  # 0 after the last page.


class Columns(NamedTuple):
    """Some lists, end to end."""

    counts: NDArray[np.uint32]
    doc_ids: DocIds
    frequencies: Frequencies | None  # If the request asks for them.


class DocumentPage(NamedTuple):
    documents: Documents
    more: bool  # Whether the request chose more than these.

    @staticmethod
    def of(
        doc_ids: DocIds,
        lengths: NDArray[np.uint32],
        names: list[str],
        missing: list[int],
        more: bool,
    ) -> "DocumentPage":
        """From the fields of a sound GetDocumentsResponse."""
        is_missing = np.zeros(len(doc_ids), np.bool_)
        is_missing[missing] = True
        return DocumentPage(Documents(doc_ids, lengths, names or None, is_missing), more)


class Reader(Protocol):
    """Each method reads one request's worth, with the contract of its Client method."""

    def decode(self, fields: Fields) -> list[Decoded]: ...

    def decode_columns(self, fields: Fields, most: int, allocate: Allocator) -> Columns:
        """The lists have at most `most` docIDs in all."""

    def lengths(self, terms: list[str]) -> list[int | None]: ...

    def intersect(self, query: BooleanQuery) -> DocIds: ...

    def count_intersection(self, query: BooleanQuery) -> int: ...

    def search(self, queries: list[WeightedTerms], options: SearchOptions) -> list[Ranking]: ...

    def term_page(self, first_list_id: int, page_size: int) -> TermPage: ...

    def document_page(self, fields: Fields) -> DocumentPage:
        """The first of the documents that `doc_ids` or `range` chooses."""


def allocate_in_numpy(doc_ids: int) -> DocIds:
    return np.empty(doc_ids, np.uint32)


def with_missing(answers: list[Any], missing: list[int]) -> list[Any]:
    for place in missing:
        answers[place] = None
    return answers
