"""Cuts a scan into parts with about the same number of docIDs."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from postingd._pages import Page

# 128 MiB of 64-bit numbers, which is also the size of Spark's partitions of a file.
_DOC_IDS_PER_PART = 1 << 24


def balanced_spans(pages: Iterable[Page], parts: int | None) -> list[range]:
    """Spans of list numbers. Terms are hashed, so a long span draws evenly on all the shards."""
    list_ids, lengths = [np.empty(0, np.uint32)], [np.empty(0, np.uint32)]
    for page in pages:
        assert page.list_ids is not None
        list_ids.append(page.list_ids.astype(np.uint32))
        lengths.append(page.lengths.astype(np.uint32))
    numbers = np.concatenate(list_ids)
    runs = _balanced_runs(np.concatenate(lengths), parts)
    return [range(int(numbers[start]), int(numbers[stop - 1]) + 1) for start, stop in runs]


def balanced_terms(pages: Iterable[Page], parts: int | None) -> list[list[str]]:
    terms, lengths = [], []
    for page in pages:
        terms += page.terms.tolist()
        lengths += page.lengths.tolist()
    return [terms[start:stop] for start, stop in _balanced_runs(np.array(lengths), parts)]


def _balanced_runs(lengths: NDArray[np.uint32], parts: int | None) -> list[tuple[int, int]]:
    """Cuts between lists, nearest to equal shares. Very long lists make for fewer parts."""
    total = int(lengths.sum(dtype=np.uint64))
    parts = min(parts or math.ceil(total / _DOC_IDS_PER_PART), len(lengths))
    middles = np.cumsum(lengths, dtype=np.float64) - lengths / 2
    cuts = middles.searchsorted([total * part / parts for part in range(1, parts)])
    return list(pairwise(sorted({0, *cuts.tolist(), len(lengths)})))
