"""Lists as Arrow record batches, in bounded memory."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from postingd._api import DocIds, malformed_reply
from postingd._pages import Page
from postingd._reader import Reader
from postingd._shards import Shards
from postingd._terms import TermColumn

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
    def fetch(shard: int, reader: Reader) -> tuple[NDArray[np.uint32], DocIds]:
        widest = fields["range"]["last"] - fields["range"]["first"] + 1
        most = int(np.minimum(window.lengths, widest).sum(where=window.holders == shard))
        return reader.decode_column({**fields, **window.names_on(shard)}, most, _allocate)

    parts = shards.ask(fetch, np.bincount(window.holders).nonzero()[0].tolist(), fields)
    if sum(len(counts) for counts, _ in parts) != len(window):
        raise malformed_reply()
    if len(window) == 1:
        doc_ids = parts[0][1]
        starts = range(0, max(len(doc_ids), 1), doc_ids_per_row)
        rows = (doc_ids[start : start + doc_ids_per_row] for start in starts)
        columns = [_list_array(np.array([len(row)]), row) for row in rows]
    elif len(parts) == 1:
        columns = [_list_array(*parts[0])]
    else:
        by_shard = pa.concat_arrays([_list_array(*part) for part in parts])
        columns = [by_shard.take(np.argsort(np.argsort(window.holders, kind="stable")))]
    terms = _string_array(window.terms)
    for column in columns:
        yield pa.RecordBatch.from_arrays([terms, column], schema=SCHEMA)


def _allocate(doc_ids: int) -> DocIds:
    """Arrow's pool reuses the memory of earlier batches, where malloc would fault it in again."""
    return np.frombuffer(memoryview(pa.allocate_buffer(4 * doc_ids)), np.uint32)


def _string_array(terms: TermColumn) -> "pa.Array[Any]":
    buffers = pa.py_buffer(terms.offsets.data), pa.py_buffer(terms.text)
    every = pa.LargeStringArray.from_buffers(len(terms.offsets) - 1, *buffers)
    return every.take(terms.rows).cast(pa.string())


def _list_array(counts: NDArray[Any], doc_ids: DocIds) -> "pa.Array[Any]":
    """Arrow takes over the memory of `doc_ids` as it is."""
    offsets = np.zeros(len(counts) + 1, np.int32)
    np.cumsum(counts, dtype=np.int32, out=offsets[1:])
    return pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), pa.array(doc_ids, pa.uint32()))
