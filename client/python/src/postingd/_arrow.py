"""Lists as Arrow record batches, in bounded memory."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from postingd._api import DocIds, joined, malformed_reply
from postingd._caller import Caller
from postingd._pages import Page
from postingd._shards import Shards

try:
    import pyarrow as pa
except ImportError as error:
    raise ImportError("record batches need pyarrow; run 'pip install pyarrow'") from error

SCHEMA = pa.schema([("term", pa.string()), ("doc_ids", pa.list_(pa.uint32()))])


def record_batches(
    shards: Shards,
    pages: Iterable[Page],
    fields: dict[str, Any],
    doc_ids_per_batch: int,
    doc_ids_per_row: int,
) -> Iterator[pa.RecordBatch]:
    """No call stays open between batches, so a slow consumer holds nothing on the servers."""
    for page in pages:
        for window in _windows(page, min(doc_ids_per_batch, doc_ids_per_row)):
            shards.deadline.restart()
            yield from _batches(shards, window, fields, doc_ids_per_row)


def _windows(page: Page, most_doc_ids: int) -> Iterator[Page]:
    """Runs of lists with at most so many docIDs, or single longer lists."""
    ends = np.cumsum(page.lengths)
    start = 0
    while start < len(page):
        before = ends[start] - page.lengths[start]
        stop = max(start + 1, int(ends.searchsorted(before + most_doc_ids, side="right")))
        yield page[start:stop]
        start = stop


def _batches(
    shards: Shards, window: Page, fields: dict[str, Any], doc_ids_per_row: int
) -> Iterator[pa.RecordBatch]:
    parts = shards.ask(
        lambda shard, caller: _fetch(caller, {**fields, **window.names_on(shard)}),
        np.unique(window.holders).tolist(),
    )
    if sum(len(counts) for counts, _ in parts) != len(window):
        raise malformed_reply()
    if len(window) == 1:
        doc_ids = parts[0][1]
        starts = range(0, max(len(doc_ids), 1), doc_ids_per_row)
        rows = (doc_ids[start : start + doc_ids_per_row] for start in starts)
        columns = [_list_array([len(row)], row) for row in rows]
    elif len(parts) == 1:
        columns = [_list_array(*parts[0])]
    else:
        by_shard = pa.concat_arrays([_list_array(*part) for part in parts])
        columns = [by_shard.take(np.argsort(np.argsort(window.holders, kind="stable")))]
    terms = pa.array(window.terms, pa.string())
    for column in columns:
        yield pa.RecordBatch.from_arrays([terms, column], schema=SCHEMA)


def _fetch(caller: Caller, fields: dict[str, Any]) -> tuple[list[int], DocIds]:
    """Returns the length of each list, and their docIDs end to end."""
    counts: list[int] = []
    chunks = []
    for pieces in caller.stream(**fields):
        if pieces.offset:
            counts[-1] += pieces.counts.pop(0)
        counts += pieces.counts
        chunks.append(pieces.doc_ids)
    return counts, joined(chunks)


def _list_array(counts: list[int], doc_ids: DocIds) -> "pa.Array[Any]":
    offsets = pa.array(np.cumsum([0, *counts]), pa.int32())
    return pa.ListArray.from_arrays(offsets, pa.array(doc_ids, pa.uint32()))
