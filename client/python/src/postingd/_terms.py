"""A column of terms that stays UTF-8, since a scan would spend its time on making strs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class TermColumn:
    text: bytes  # Terms end to end...
    offsets: NDArray[np.int64]  # ...where each starts, and where the last ends.
    rows: NDArray[np.int64]  # Those of them that the column has.

    @staticmethod
    def whole(text: bytes, offsets: NDArray[np.int64]) -> "TermColumn":
        return TermColumn(text, offsets, np.arange(len(offsets) - 1, dtype=np.int64))

    @staticmethod
    def of(terms: Sequence[str]) -> "TermColumn":
        text = "".join(terms).encode()
        sizes = map(len, terms if text.isascii() else map(str.encode, terms))
        offsets = np.zeros(len(terms) + 1, np.int64)
        np.cumsum(np.fromiter(sizes, np.int64, len(terms)), out=offsets[1:])
        return TermColumn.whole(text, offsets)

    @staticmethod
    def joined(columns: "Sequence[TermColumn]") -> "TermColumn":
        offsets, rows = [np.zeros(1, np.int64)], []
        size = count = 0
        for column in columns:
            offsets.append(column.offsets[1:] + size)
            rows.append(column.rows + count)
            size, count = size + len(column.text), count + len(column.offsets) - 1
        text = b"".join(column.text for column in columns)
        return TermColumn(text, np.concatenate(offsets), np.concatenate(rows))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "TermColumn":
        return TermColumn(self.text, self.offsets, self.rows[rows])

    def tolist(self) -> list[str]:
        starts, ends = self.offsets[self.rows].tolist(), self.offsets[self.rows + 1].tolist()
        return [self.text[start:end].decode() for start, end in zip(starts, ends, strict=True)]
