"""The PySpark data source "postingd", whose rows are (term: string, doc_ids: array<bigint>).

postingd.spark.register(spark)
lists = spark.read.format("postingd").option("address", "127.0.0.1:50051").load()

The option frequencies=true adds (frequencies: array<bigint>). With rows=documents the rows are
(doc_id: bigint, length: bigint, name: string).
"""

import json
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import SparkSession
from pyspark.sql import datasource as source
from pyspark.sql.types import ArrayType, LongType, StringType, StructField, StructType

from postingd._api import MAX_UINT32
from postingd._arguments import decode_fields
from postingd._arrow import record_batches
from postingd._errors import RequestError
from postingd._pages import ALL_LISTS, Page, pages_in_order, pages_of_terms
from postingd._partitions import balanced_spans, balanced_terms
from postingd._queries import decode_numbers
from postingd._shards import Shards
from postingd._spark_documents import DocumentReader
from postingd._spark_options import SparkOptions, options_of_table

__all__ = ["PostingdDataSource", "register"]

_DOC_IDS_PER_BATCH = 1 << 20

# Spark has no unsigned type.
_SCHEMA = StructType().add("term", StringType()).add("doc_ids", ArrayType(LongType()))
_SCHEMA_WITH_FREQUENCIES = StructType([*_SCHEMA]).add("frequencies", ArrayType(LongType()))
_DOCUMENT_SCHEMA = (
    StructType().add("doc_id", LongType()).add("length", LongType()).add("name", StringType())
)
_ARROW_SCHEMA = pa.schema([("term", pa.string()), ("doc_ids", pa.list_(pa.int64()))])
_ARROW_SCHEMA_WITH_FREQUENCIES = _ARROW_SCHEMA.append(pa.field("frequencies", pa.list_(pa.int64())))

_TABLE_OPTIONS = "postingd.options"  # A key in the metadata of a table's first column.
_COLUMN_OPTIONS = ("frequencies", "rows")  # Those that decide the schema.

# Python orders strings by code point, which is also the order of Spark's UTF-8 bytes.
_TERM_TESTS: dict[type[source.Filter], Callable[[str, Any], bool]] = {
    source.StringStartsWith: str.startswith,
    source.StringEndsWith: str.endswith,
    source.StringContains: operator.contains,
    source.LessThan: operator.lt,
    source.LessThanOrEqual: operator.le,
    source.GreaterThan: operator.gt,
    source.GreaterThanOrEqual: operator.ge,
}


def register(spark: SparkSession) -> None:
    """Adds the format "postingd", and turns on the setting that its option pushFilters needs."""
    spark.conf.set("spark.sql.python.filterPushdown.enabled", "true")
    spark.dataSource.register(PostingdDataSource)


class PostingdDataSource(source.DataSource):
    """Spark makes one at each `load()`, which fixes the index version that the DataFrame reads.

    It also makes one for CREATE TABLE, and one for each query of that table. The latter gets the
    table's schema but none of its options, so they travel in the schema.
    """

    def __init__(self, options: MutableMapping[str, str]) -> None:
        super().__init__(options)
        given = {key.lower(): value for key, value in options.items()}
        self._creates_table = given.get("provider", "").lower() == self.name()
        self._given = options_of_table(given) if self._creates_table else given
        self._options = _pinned(self._given) if "address" in self._given else None

    @classmethod
    def name(cls) -> str:
        return "postingd"

    def schema(self) -> StructType:
        self._options = self._options or _pinned(self._given)
        schema = _schema_for(self._options)
        if not self._creates_table:
            return schema
        first, *others = schema.fields
        metadata = {_TABLE_OPTIONS: json.dumps(self._given)}
        return StructType([StructField(first.name, first.dataType, metadata=metadata), *others])

    def reader(self, schema: StructType) -> source.DataSourceReader:
        stored = json.loads(schema[0].metadata.get(_TABLE_OPTIONS, "{}")) if schema else {}
        given = self._given
        if self._options:
            # A schema may be borrowed from a table, whose options are not meant for another server.
            stored = {name: stored[name] for name in _COLUMN_OPTIONS if name in stored}
            given = given | {"indexversion": self._options.index_version}
        options = _pinned(stored | given)
        if schema.simpleString() != (expected := _schema_for(options).simpleString()):
            raise RequestError(
                f"with these options the schema is always {expected}; give none, and set a "
                "table's frequencies and rows when you create it"
            )
        if options.rows == "documents":
            return DocumentReader(options)
        return (_FilteringReader if options.push_filters else _Reader)(options)


def _schema_for(options: SparkOptions) -> StructType:
    if options.rows == "documents":
        return _DOCUMENT_SCHEMA
    return _SCHEMA_WITH_FREQUENCIES if options.frequencies else _SCHEMA


def _pinned(given: Mapping[str, str]) -> SparkOptions:
    """With the index's current version, unless they name one."""
    options = SparkOptions(given)
    if not options.index_version:
        with options.connect() as servers:
            options.index_version = servers.describe(options.deadline()).index.version
    return options


class _Reader(source.DataSourceReader):
    """A partition is a span of list numbers or, if terms are named, some of those."""

    def __init__(self, options: SparkOptions) -> None:
        self._options = options
        self._named = options.terms
        self._tests: list[tuple[Callable[[str, Any], bool], str]] = []
        if options.term_prefix:
            self._tests.append((str.startswith, options.term_prefix))

    def partitions(self) -> list[source.InputPartition]:
        count = self._options.partitions
        with self._options.connect() as servers:
            shards = servers.current(self._options.deadline())
            if self._options.frequencies:
                # If there are none to be had, this fails once, where every task would.
                decode_numbers(shards, [MAX_UINT32], decode_fields(0, None, "auto", True))
            parts: list[range] | list[list[str]]
            if self._named is None:
                parts = balanced_spans(self._pages(shards, ALL_LISTS), count)
            else:
                parts = balanced_terms(self._pages(shards, sorted(self._named)), count)
        # Given no partition, Spark makes one up, and each release makes another kind.
        return [source.InputPartition(part) for part in parts or [range(0)]]

    def read(self, partition: source.InputPartition) -> Iterator[pa.RecordBatch]:
        if not partition.value:
            return
        options = self._options
        schema = _ARROW_SCHEMA_WITH_FREQUENCIES if options.frequencies else _ARROW_SCHEMA
        with options.connect(options.delivery) as servers:
            shards = servers.current(options.deadline())
            pages = self._pages(shards, partition.value)
            for batch in record_batches(
                shards, pages, options.decode_fields, _DOC_IDS_PER_BATCH, options.doc_ids_per_row
            ):
                yield batch.cast(schema)

    def _pages(self, shards: Shards, part: range | list[str]) -> Iterator[Page]:
        if isinstance(part, range):
            pages = pages_in_order(shards, part)
        else:
            pages = pages_of_terms(shards, part)
        for page in pages:
            for test, value in self._tests:
                page = page[np.array([test(term, value) for term in page.terms.tolist()], bool)]
            yield page


class _FilteringReader(_Reader):
    """Not the default, because Spark 4.3 keeps one plan for each `load()`.

    Once a query has pushed filters, any other scan of the same load gets its rows, and nothing
    tells the data source.
    """

    def pushFilters(self, filters: list[source.Filter]) -> Iterable[source.Filter]:
        return [each for each in filters if not self._accept(each)]

    def _accept(self, condition: Any) -> bool:
        if getattr(condition, "attribute", None) != ("term",):
            return False
        if isinstance(condition, source.IsNotNull):
            return True
        if isinstance(condition, source.EqualTo | source.EqualNullSafe | source.In):
            values = condition.value if isinstance(condition, source.In) else [condition.value]
            terms = {value for value in values if value is not None}
            self._named = terms if self._named is None else self._named & terms
            return True
        if test := _TERM_TESTS.get(type(condition)):
            self._tests.append((test, condition.value))
        return test is not None
