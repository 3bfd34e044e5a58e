"""Lists and documents as Arrow record batches, in bounded memory."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from postingd._api import DocIds, malformed_reply
from postingd._documents import document_pages
from postingd._pages import Page
from postingd._reader import Columns, Reader
from postingd._shards import Shards
from postingd._terms import TermColumn

try:
    import pyarrow as pa
except ImportError as error:
    raise ImportError("record batches need pyarrow; run 'pip install pyarrow'") from error

SCHEMA = pa.schema([("term", pa.string()), ("doc_ids", pa.list_(pa.uint32()))])
SCHEMA_WITH_FREQUENCIES = SCHEMA.append(pa.field("frequencies", pa.list_(pa.uint32())))
DOCUMENT_SCHEMA = pa.schema(
    dict[str, pa.DataType](doc_id=pa.uint32(), length=pa.uint32(), name=pa.string())
)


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


def document_batches(
    shards: Shards, chosen: DocIds | range, names: bool
) -> Iterator[pa.RecordBatch]:
    """A batch a page. The deadline applies to each."""
    shards.deadline.restart()
    for page in document_pages(shards, chosen, names):
        if len(page):
            columns: list[pa.Array[Any]] = [
                pa.array(page.doc_ids, pa.uint32()),
                pa.array(page.lengths, pa.uint32(), mask=page.missing),
                pa.array(page.names, pa.string(), mask=page.missing)
                if page.names
                else pa.nulls(len(page), pa.string()),
            ]
            yield pa.RecordBatch.from_arrays(columns, schema=DOCUMENT_SCHEMA)
        shards.deadline.restart()


def _windows(page: Page, max_doc_ids: int) -> Iterator[Page]:
    """Runs of lists with at most so many docIDs, or single longer lists."""
    ends = np.cumsum(page.lengths)
    start = 0
    while start < len(page):
        before = ends[start] - page.lengths[start]
        stop = max(start + 1, int(ends.searchsorted(before + max_doc_ids, side="right")))
        yield page[start:stop]
        start = stop


def _batches(
    shards: Shards, window: Page, fields: dict[str, Any], doc_ids_per_row: int
) -> Iterator[pa.RecordBatch]:
    def fetch(shard: int, reader: Reader) -> Columns:
        widest = fields["range"]["last"] - fields["range"]["first"] + 1
        most = int(np.minimum(window.lengths, widest).sum(where=window.holders == shard))
        return reader.decode_columns({**fields, **window.names_on(shard)}, most, _allocate)

    parts = shards.ask(fetch, np.bincount(window.holders).nonzero()[0].tolist(), fields)
    if sum(len(part.counts) for part in parts) != len(window):
        raise malformed_reply()
    schema = SCHEMA
    columns = [_list_column(window, [(p.counts, p.doc_ids) for p in parts], doc_ids_per_row)]
    if frequencies := [(p.counts, p.frequencies) for p in parts if p.frequencies is not None]:
        schema = SCHEMA_WITH_FREQUENCIES
        columns.append(_list_column(window, frequencies, doc_ids_per_row))
    terms = _string_array(window.terms)
    for arrays in zip(*columns, strict=True):
        yield pa.RecordBatch.from_arrays([terms, *arrays], schema=schema)


def _list_column(
    window: Page, parts: list[tuple[NDArray[np.uint32], NDArray[np.uint32]]], max_per_row: int
) -> "list[pa.Array[Any]]":
    """From each shard's counts and values, an array for each of the window's batches."""
    if len(window) == 1:
        values = parts[0][1]
        starts = range(0, max(len(values), 1), max_per_row)
        rows = (values[start : start + max_per_row] for start in starts)
        return [_list_array(np.array([len(row)]), row) for row in rows]
    if len(parts) == 1:
        return [_list_array(*parts[0])]
    by_shard = pa.concat_arrays([_list_array(*part) for part in parts])
    return [by_shard.take(np.argsort(np.argsort(window.holders, kind="stable")))]


def _allocate(doc_ids: int) -> DocIds:
    """Arrow's pool reuses the memory of earlier batches, where malloc would fault it in again."""
    return np.frombuffer(memoryview(pa.allocate_buffer(4 * doc_ids)), np.uint32)


def _string_array(terms: TermColumn) -> "pa.Array[Any]":
    buffers = pa.py_buffer(terms.offsets.data), pa.py_buffer(terms.text)
    every = pa.LargeStringArray.from_buffers(len(terms.offsets) - 1, *buffers)
    return every.take(terms.rows).cast(pa.string())


def _list_array(counts: NDArray[Any], values: NDArray[np.uint32]) -> "pa.Array[Any]":
    """Arrow takes over the memory of `values` as it is."""
    offsets = np.zeros(len(counts) + 1, np.int32)
    np.cumsum(counts, dtype=np.int32, out=offsets[1:])
    return pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), pa.array(values, pa.uint32()))
