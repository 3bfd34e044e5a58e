"""Reads the documents of an index for the Spark data source."""

import math
from collections.abc import Iterator
from itertools import pairwise

import pyarrow as pa
from pyspark.sql import datasource as source

from postingd._api import MAX_UINT32
from postingd._arrow import document_batches
from postingd._documents import documents
from postingd._spark_options import SparkOptions

_DOCUMENTS_PER_PART = 1 << 22
_ARROW_SCHEMA = pa.schema(
    dict[str, pa.DataType](doc_id=pa.int64(), length=pa.int64(), name=pa.string())
)


class DocumentReader(source.DataSourceReader):
    """A partition is a range of docIDs."""

    def __init__(self, options: SparkOptions) -> None:
        self._options = options

    def partitions(self) -> list[source.InputPartition]:
        options = self._options
        with options.connect() as servers:
            # If there are none to be had, this fails once, where every task would.
            documents(servers.current(options.deadline()), range(1), names=False)
            count = servers.describe(options.deadline()).index.documents
        parts = max(1, min(options.partitions or math.ceil(count / _DOCUMENTS_PER_PART), count))
        # The last has no end, since the input's records may go on past the count.
        cuts = [count * part // parts for part in range(parts)] + [MAX_UINT32 + 1]
        return [source.InputPartition(range(start, stop)) for start, stop in pairwise(cuts)]

    def read(self, partition: source.InputPartition) -> Iterator[pa.RecordBatch]:
        with self._options.connect(self._options.delivery) as servers:
            shards = servers.current(self._options.deadline())
            for batch in document_batches(shards, partition.value, names=True):
                yield batch.cast(_ARROW_SCHEMA)
