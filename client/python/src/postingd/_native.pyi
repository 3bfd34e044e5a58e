"""The module in client/python/native. It raises PostingdErrors, and long work releases the GIL."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from postingd._connection import Deadline

CODECS: list[int]
MAX_TILE_DOC_IDS: int
OUTPUT_SLACK: int  # Decoding is quickest into an array with this many docIDs to spare.

def instruction_set() -> str: ...

class PackedReply:
    """The `tiles` and `doc_ids` of one message. It trusts nothing in them."""

    def __init__(self, tiles: memoryview, plain: memoryview, /) -> None: ...
    def fill(self, counts: list[int], out: NDArray[np.uint32], /) -> bool:
        """Decodes the next pieces, which fill `out` exactly. False if the reply is damaged."""

    @property
    def exhausted(self) -> bool: ...

class PackedFrequencies:
    """The same for the `frequency_tiles` of one message."""

    def __init__(self, tiles: memoryview, /) -> None: ...
    def fill(self, counts: list[int], out: NDArray[np.uint32], /) -> bool: ...
    @property
    def exhausted(self) -> bool: ...

class SelectedLists:
    @property
    def doc_ids(self) -> int: ...
    def missing(self) -> list[int]: ...
    def counts(self) -> list[int]: ...
    def count_array(self) -> NDArray[np.uint32]: ...
    def decode_into(self, out: NDArray[np.uint32], deadline: Deadline, /) -> None: ...
    def decode_frequencies_into(self, out: NDArray[np.uint32], deadline: Deadline, /) -> None: ...

class SearchOptions:
    def __init__(
        self,
        k: int,
        scorer: int | None,
        k1: float,
        b: float,
        match_all: bool,
        any_terms: list[str],
        not_terms: list[str],
        first: int,
        last: int,
        with_names: bool,
        /,
    ) -> None: ...

class HitNames:
    def between(self, start: int, stop: int, /) -> list[str]: ...

class Index:
    @property
    def version(self) -> str: ...
    def check_name(self, name: str, /) -> None: ...
    def check_conditions(self, version: str, whole: bool, /) -> None: ...
    def describe(self) -> dict[str, Any]:
        """The fields of an IndexInfo message."""

    def select(
        self,
        terms: list[str],
        list_ids: list[int],
        span_first: int,
        span_count: int,
        first: int,
        last: int,
        /,
    ) -> SelectedLists: ...
    def intersect(
        self,
        terms: list[str],
        any_terms: list[str],
        not_terms: list[str],
        first: int,
        last: int,
        count_only: bool,
        deadline: Deadline,
        /,
    ) -> Any:
        """An array, or its length."""

    def search(
        self,
        queries: list[tuple[list[str], list[float]]],
        options: SearchOptions,
        deadline: Deadline,
        /,
    ) -> tuple[NDArray[np.uint32], NDArray[np.float64], HitNames, list[int], list[list[int]]]:
        """Ranks the queries.

        Returns their hits' docIDs, scores and names end to end, and for each query where its hits
        end and the places of its missing terms.
        """

    def list_terms(
        self, first_list_id: int, page_size: int, /
    ) -> tuple[bytes, NDArray[np.int64], NDArray[np.int64], NDArray[np.int64], int]:
        """Terms end to end, their offsets, their lists' lengths and numbers, and the next page."""

    def get_documents(
        self, doc_ids: list[int], bounds: tuple[int, int] | None, names: bool, deadline: Deadline, /
    ) -> tuple[NDArray[np.uint32], NDArray[np.uint32], list[str], list[int], bool]:
        """The `doc_ids`, `lengths`, `names`, `missing` and `more` of a GetDocumentsResponse."""

def open_file(path: bytes, /) -> Index: ...

class Stop:
    @property
    def requested(self) -> bool: ...
    def request(self) -> None: ...

class Lease:
    @property
    def index(self) -> Index: ...
    @property
    def ended(self) -> bool: ...
    def await_end(self, stop: Stop, /) -> None: ...

def redeem(
    socket_id: bytes, ticket: bytes, proof: bytes, name: str, version: str, stop: Stop, /
) -> Lease | None:
    """None if the daemon turned the ticket down, so that a new one may work."""
