"""The public calls."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Literal, SupportsIndex, overload

from postingd import _queries as queries
from postingd._api import Backend, Delivery, DocIds, Scorer
from postingd._arguments import (
    checked_delivery,
    checked_number,
    checked_terms,
    decode_fields,
    document_choice,
    range_field,
)
from postingd._connection import Deadline, Settings
from postingd._credentials import FilePath, Tls, bearer_token
from postingd._documents import documents
from postingd._info import Description, IndexInfo, TermInfo
from postingd._intersections import checked_boolean_query, count_intersection, intersect
from postingd._pages import pages_in_order, pages_of_terms
from postingd._ranking import Ranking
from postingd._reader import Decoded
from postingd._reload import reload_all
from postingd._results import Documents, Postings
from postingd._search import Query, checked_options, checked_queries, checked_query, search
from postingd._shard_set import ShardSet
from postingd._shards import Shards

if TYPE_CHECKING:
    import pyarrow as pa

_MAX_ARROW_LIST_LENGTH = 2**31 - 1


class Client:
    """A connection to a server, or to the shards of an index, made when it is first needed.

    Safe to call from many threads; make a new one in each process. Each call reads one version of
    the index, and returns a whole answer or raises a PostingdError. Where a call takes `first` and
    `last`, it keeps only the docIDs between them, both included. A call's `timeout` replaces the
    client's.
    """

    def __init__(
        self,
        address: str | Sequence[str] = "127.0.0.1:50051",
        *,
        index: str | None = None,
        index_version: str | None = None,
        timeout: float | None = None,
        resume_timeout: float = 10,
        tls: Tls | bool = False,
        token: str | None = None,
        token_file: FilePath | None = None,
        delivery: Delivery = "plain",
    ) -> None:
        """
        address: HOST:PORT or unix:PATH, or one for each shard in any order. Replicas go between
            commas, or behind one name as dns:///HOST:PORT or dns://RESOLVER:PORT/HOST:PORT.
            file:PATH opens an index in this process, with no server.
        index: Its name, if the servers have several.
        index_version: Read only this version, or raise IndexChangedError.
        timeout: Seconds for each call, or for each step of an iterator. None means no limit.
        resume_timeout: Seconds to keep trying to continue a reply that broke off.
        tls: True is short for Tls().
        token, token_file: A bearer token, or a file that holds one.
        delivery: "plain" fetches docIDs. "packed" fetches the stored tiles, and decodes them here.
            "local" maps the index of a server on this machine. "auto" takes the best that works.
        """
        settings = Settings(
            index=index or "",
            resume_timeout=resume_timeout,
            tls=Tls() if tls is True else tls or None,
            token=bearer_token(token, token_file),
            delivery=checked_delivery(delivery),
        )
        addresses = [address] if isinstance(address, str) else list(address)
        self._timeout = Deadline(timeout).seconds
        self._shard_set = ShardSet(addresses, settings, index_version or "")

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._shard_set.close()

    @property
    def deliveries(self) -> dict[str, Delivery | None]:
        """By address: how the latest answer came from there. A file counts as local."""
        return {source.address: source.last_delivery for source in self._shard_set.sources}

    @overload
    def decode(
        self,
        terms: Iterable[str] = (),
        *,
        list_ids: Iterable[int] = (),
        first: int = 0,
        last: int | None = None,
        frequencies: Literal[False] = False,
        backend: Backend = "auto",
        timeout: float | None = None,
    ) -> list[DocIds | None]: ...

    @overload
    def decode(
        self,
        terms: Iterable[str] = (),
        *,
        list_ids: Iterable[int] = (),
        first: int = 0,
        last: int | None = None,
        frequencies: Literal[True],
        backend: Backend = "auto",
        timeout: float | None = None,
    ) -> list[Postings | None]: ...

    @overload
    def decode(
        self,
        terms: Iterable[str] = (),
        *,
        list_ids: Iterable[int] = (),
        first: int = 0,
        last: int | None = None,
        frequencies: bool,
        backend: Backend = "auto",
        timeout: float | None = None,
    ) -> list[DocIds | None] | list[Postings | None]: ...

    def decode(
        self,
        terms: Iterable[str] = (),
        *,
        list_ids: Iterable[int] = (),
        first: int = 0,
        last: int | None = None,
        frequencies: bool = False,
        backend: Backend = "auto",
        timeout: float | None = None,
    ) -> Sequence[Decoded]:
        """Returns whole lists, however long, in request order: `terms`, then `list_ids`.

        A list that the index lacks is None; an empty one is an empty array. With `frequencies`,
        each list is a Postings: its docIDs, and a frequency for each.
        """
        names = checked_terms(terms)
        numbers = [checked_number("a list number", number) for number in list_ids]
        fields = decode_fields(first, last, backend, frequencies)

        def fetch(shards: Shards) -> list[Decoded]:
            lists = queries.decode_terms(shards, names, fields)
            return lists + queries.decode_numbers(shards, numbers, fields) if numbers else lists

        return self._shard_set.run(fetch, self._deadline(timeout))

    def lengths(self, terms: Iterable[str], *, timeout: float | None = None) -> list[int | None]:
        """Returns each list's number of docIDs, or None for a term that the index lacks."""
        names = checked_terms(terms)
        return self._shard_set.run(
            lambda shards: queries.lengths(shards, names), self._deadline(timeout)
        )

    def intersect(
        self,
        terms: Iterable[str] = (),
        *,
        any_of: Iterable[str] = (),
        none_of: Iterable[str] = (),
        first: int = 0,
        last: int | None = None,
        timeout: float | None = None,
    ) -> DocIds:
        """Returns the docIDs in all of `terms`, in at least one of `any_of`, and in no `none_of`.

        Either of the first two may be left out. A missing term holds no docID.
        """
        query = checked_boolean_query(terms, any_of, none_of, range_field(first, last))
        return self._shard_set.run(lambda shards: intersect(shards, query), self._deadline(timeout))

    def count_intersection(
        self,
        terms: Iterable[str] = (),
        *,
        any_of: Iterable[str] = (),
        none_of: Iterable[str] = (),
        first: int = 0,
        last: int | None = None,
        timeout: float | None = None,
    ) -> int:
        """Returns the length of `intersect`. It fetches docIDs only across shards by term."""
        query = checked_boolean_query(terms, any_of, none_of, range_field(first, last))
        return self._shard_set.run(
            lambda shards: count_intersection(shards, query), self._deadline(timeout)
        )

    def search(
        self,
        terms: Query,
        k: int = 10,
        *,
        scorer: Scorer | None = None,
        k1: float = 0.9,
        b: float = 0.4,
        match_all: bool = False,
        any_of: Iterable[str] = (),
        none_of: Iterable[str] = (),
        names: bool = True,
        first: int = 0,
        last: int | None = None,
        timeout: float | None = None,
    ) -> Ranking:
        """Returns the k best documents that score above 0. The index must have frequencies.

        terms: Up to 1,024 distinct terms, or a mapping of as many to their weights. They are
            taken as they are, with no stemming. A repeated term's weights add up.
        k: From 1 to 10,000.
        scorer, k1, b: "bm25" is Lucene's, "bm25-pisa" is PISA's, and "impact" is the frequency.
            None means the scorer that the index was built with, or "bm25" if it has none.
        match_all: Whether a document must hold every term, and not just one.
        any_of, none_of: Filters, as for `intersect`. They add nothing to a score.
        names: Whether to fetch the documents' names.
        """
        query, bounds = checked_query(terms), range_field(first, last)
        options = checked_options(k, scorer, k1, b, match_all, any_of, none_of, bounds, names)
        return self._shard_set.run(
            lambda shards: search(shards, [query], options), self._deadline(timeout)
        )[0]

    def search_many(
        self,
        queries: Iterable[Query],
        k: int = 10,
        *,
        scorer: Scorer | None = None,
        k1: float = 0.9,
        b: float = 0.4,
        match_all: bool = False,
        any_of: Iterable[str] = (),
        none_of: Iterable[str] = (),
        names: bool = True,
        first: int = 0,
        last: int | None = None,
        timeout: float | None = None,
    ) -> list[Ranking]:
        """Returns what `search` would for each query, in order, with far fewer calls.

        The other arguments apply to every query, and `timeout` to all of them together.
        """
        checked, bounds = checked_queries(queries), range_field(first, last)
        options = checked_options(k, scorer, k1, b, match_all, any_of, none_of, bounds, names)
        return self._shard_set.run(
            lambda shards: search(shards, checked, options), self._deadline(timeout)
        )

    def terms(self, *, timeout: float | None = None) -> Iterator[TermInfo]:
        """Yields every term, in list order."""
        for page in pages_in_order(self._shard_set.current(self._deadline(timeout))):
            assert page.list_ids is not None
            columns = page.terms.tolist(), page.lengths.tolist(), page.list_ids.tolist()
            yield from map(TermInfo, *columns)

    def record_batches(
        self,
        terms: Iterable[str] | None = None,
        *,
        first: int = 0,
        last: int | None = None,
        frequencies: bool = False,
        backend: Backend = "auto",
        doc_ids_per_batch: int = 1 << 20,
        doc_ids_per_row: int = _MAX_ARROW_LIST_LENGTH,
        timeout: float | None = None,
    ) -> Iterator["pa.RecordBatch"]:
        """Yields (term: string, doc_ids: list<uint32>) for every list in order, or for `terms`.

        A missing term has no row. A list longer than `doc_ids_per_batch` has a batch to itself,
        and one longer than `doc_ids_per_row` takes several consecutive rows. `frequencies` adds
        the column (frequencies: list<uint32>). Needs pyarrow.
        """
        from postingd._arrow import record_batches

        names = None if terms is None else checked_terms(terms)
        fields = decode_fields(first, last, backend, frequencies)
        checked_number("doc_ids_per_batch", doc_ids_per_batch, 1, _MAX_ARROW_LIST_LENGTH)
        checked_number("doc_ids_per_row", doc_ids_per_row, 1, _MAX_ARROW_LIST_LENGTH)
        shards = self._shard_set.current(self._deadline(timeout))
        pages = pages_in_order(shards) if names is None else pages_of_terms(shards, names)
        return record_batches(shards, pages, fields, doc_ids_per_batch, doc_ids_per_row)

    def documents(
        self,
        doc_ids: Iterable[SupportsIndex] | None = None,
        *,
        first: int = 0,
        last: int | None = None,
        names: bool = True,
        timeout: float | None = None,
    ) -> Documents:
        """Returns documents' lengths and, if the index has them and `names` is true, their names.

        There is a row for each of `doc_ids`, in the same order, or else for each document from
        `first` to `last`. The index must have frequencies.
        """
        chosen = document_choice(doc_ids, first, last)
        return self._shard_set.run(
            lambda shards: documents(shards, chosen, names), self._deadline(timeout)
        )

    def document_batches(
        self,
        doc_ids: Iterable[SupportsIndex] | None = None,
        *,
        first: int = 0,
        last: int | None = None,
        names: bool = True,
        timeout: float | None = None,
    ) -> Iterator["pa.RecordBatch"]:
        """Yields the rows of `documents` as (doc_id: uint32, length: uint32, name: string).

        Names that are not held or not wanted are null, and so are the length and name of a docID
        past the last document. Needs pyarrow.
        """
        from postingd._arrow import document_batches

        chosen = document_choice(doc_ids, first, last)
        return document_batches(self._shard_set.current(self._deadline(timeout)), chosen, names)

    def describe(self, *, timeout: float | None = None) -> Description:
        """Returns what the servers hold now."""
        return self._shard_set.describe(self._deadline(timeout))

    def reload(self, *, timeout: float | None = None) -> dict[str, tuple[IndexInfo, ...]]:
        """Has each replica of each shard, in turn, load its files again.

        Returns what each address then holds. If any fails, the rest are still asked, and the
        error names those that failed. `timeout` is for each server.
        """
        return reload_all(self._shard_set.sources, self._deadline(timeout))

    def _deadline(self, timeout: float | None) -> Deadline:
        return Deadline(self._timeout if timeout is None else timeout)
