"""What the calls need of one index or shard, wherever it is held."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from postingd._api import DocIds
from postingd._connection import Deadline
from postingd._terms import TermColumn

Fields = dict[str, Any]  # Of a request.
Allocator = Callable[[int], DocIds]


@dataclass
class Operation:
    """One call's or iterator's dealings with one server. It keeps to its first answer's version."""

    deadline: Deadline
    version: str = ""
    whole: bool = False  # Whether a lone shard is an error.
    answered: bool = False

    def note_answer(self, version: str) -> None:
        self.version, self.answered = version, True


class TermPage(NamedTuple):
    terms: TermColumn
    lengths: NDArray[np.int64]
    list_ids: NDArray[np.int64]
    next_list_id: int  # 0 after the last page.


class Reader(Protocol):
    """Each method reads one request's worth, with the contract of its Client method."""

    def decode(self, fields: Fields) -> list[DocIds | None]: ...

    def decode_column(
        self, fields: Fields, most: int, allocate: Allocator
    ) -> tuple[NDArray[np.uint32], DocIds]:
        """The length of each list, and their docIDs end to end: at most `most` of them."""

    def lengths(self, terms: list[str]) -> list[int | None]: ...

    def intersect(self, terms: list[str], bounds: dict[str, int]) -> DocIds: ...

    def count_intersection(self, terms: list[str], bounds: dict[str, int]) -> int: ...

    def term_page(self, first_list_id: int, page_size: int) -> TermPage: ...


def with_missing(answers: list[Any], missing: list[int]) -> list[Any]:
    for place in missing:
        answers[place] = None
    return answers
