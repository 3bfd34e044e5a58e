"""What the calls for frequencies and documents return."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from postingd._api import DocIds, Frequencies


class Postings(NamedTuple):
    """One list, with a frequency for each docID."""

    doc_ids: DocIds
    frequencies: Frequencies


@dataclass(frozen=True, eq=False)
class Documents:
    """Columns with a row a document. One that the input did not describe has an empty name."""

    doc_ids: DocIds
    lengths: NDArray[np.uint32]
    names: list[str] | None  # None if they were not wanted, or the index has none for these rows.
    missing: NDArray[np.bool_]  # True for a docID past the last document. Its length is 0.

    def __len__(self) -> int:
        return len(self.doc_ids)
