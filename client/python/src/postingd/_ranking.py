"""What a search returns."""

from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from postingd._api import DocIds


class Hit(NamedTuple):
    doc_id: int
    score: float
    name: str | None  # None if names were not wanted.


class Ranking(Sequence[Hit]):
    """One query's best documents, best first: as columns, or as a sequence of hits.

    Equal scores go by docID, the smaller first. `missing` has the query's terms that the index
    lacks, those of `any_of` and `none_of` included.
    """

    __slots__ = ("_names", "doc_ids", "missing", "scores")

    def __init__(
        self,
        doc_ids: DocIds,
        scores: NDArray[np.float64],
        names: list[str] | Callable[[], list[str]] | None,
        missing: list[str],
    ) -> None:
        """`names` may be a function that makes them, which is called when they are first read."""
        self.doc_ids = doc_ids
        self.scores = scores
        self._names = names
        self.missing = missing

    @property
    def names(self) -> list[str] | None:
        """None if they were not wanted. A document without a name has its docID for one."""
        names = self._names
        if callable(names):
            self._names = names = names()
        return names

    def __len__(self) -> int:
        return len(self.doc_ids)

    def __iter__(self) -> Iterator[Hit]:
        return self._hits(slice(None))

    @overload
    def __getitem__(self, rank: int) -> Hit: ...

    @overload
    def __getitem__(self, rank: slice) -> list[Hit]: ...

    def __getitem__(self, rank: int | slice) -> Hit | list[Hit]:
        if isinstance(rank, slice):
            return list(self._hits(rank))
        name = self.names[rank] if self.names else None
        return Hit(int(self.doc_ids[rank]), float(self.scores[rank]), name)

    def __repr__(self) -> str:
        shown = [*map(repr, self[:10]), *([f"{len(self) - 10} more"] if len(self) > 10 else [])]
        return f"Ranking([{', '.join(shown)}], missing={self.missing})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Ranking, (self.doc_ids, self.scores, self.names, self.missing)

    def _hits(self, ranks: slice) -> Iterator[Hit]:
        doc_ids, scores = self.doc_ids[ranks].tolist(), self.scores[ranks].tolist()
        return map(Hit, doc_ids, scores, self.names[ranks] if self.names else repeat(None))


def merged(parts: Sequence[Ranking], k: int, with_names: bool) -> Ranking:
    """The best k of one query's rankings over different documents."""
    doc_ids = np.concatenate([part.doc_ids for part in parts])
    scores = np.concatenate([part.scores for part in parts])
    best = np.lexsort((doc_ids, -scores))[:k]
    names = None
    if with_names:  # Now, since names that wait would keep every part alive.
        every = [name for part in parts for name in part.names or ()]
        names = [every[place] for place in best.tolist()]
    return Ranking(doc_ids[best], scores[best], names, parts[0].missing)
