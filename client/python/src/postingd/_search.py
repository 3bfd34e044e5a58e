"""Ranked queries: checked here, so that every path refuses the same ones, and sent in batches."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

from postingd._api import SCORERS
from postingd._arguments import checked_number, checked_real, checked_terms
from postingd._document_shards import DocumentShardReader
from postingd._errors import RequestError
from postingd._ranking import Ranking
from postingd._reader import Reader, SearchOptions, WeightedTerms
from postingd._shards import Shards

Query: TypeAlias = Iterable[str] | Mapping[str, float]

_MAX_HITS = 10_000
_MAX_TERMS = 1024  # That score, and as many again that filter.

# A batch ends when it reaches one of these limits. docs/clients.md lists them for both clients.
_QUERIES_PER_BATCH = 1024
_HITS_PER_BATCH = 1 << 17
_CHARACTERS_PER_BATCH = 1 << 18
_CHARACTERS_BESIDE_A_TERM = 4  # As much room as its weight and its framing take.


def checked_options(
    k: int,
    scorer: str | None,
    k1: float,
    b: float,
    match_all: bool,
    any_of: Iterable[str],
    none_of: Iterable[str],
    bounds: dict[str, int],
    names: bool,
) -> SearchOptions:
    if scorer is not None and scorer not in SCORERS:
        raise RequestError(f"there is no scorer {scorer!r}; name one of {', '.join(SCORERS)}")
    any_terms, not_terms = checked_terms(any_of, "any_of"), checked_terms(none_of, "none_of")
    if (count := len(any_terms) + len(not_terms)) > _MAX_TERMS:
        raise RequestError(f"any_of and none_of have {count} terms, and the limit is {_MAX_TERMS}")
    return SearchOptions(
        k=checked_number("k", k, 1, _MAX_HITS),
        scorer=None if scorer is None else SCORERS.index(scorer),
        k1=checked_real("k1", k1),
        b=checked_real("b", b, 1),
        match_all=bool(match_all),
        any_terms=any_terms,
        not_terms=not_terms,
        bounds=bounds,
        with_names=bool(names),
    )


def checked_query(query: Query) -> WeightedTerms:
    terms = checked_terms(query)
    if len(terms) > _MAX_TERMS:
        counts = Counter(terms)
        if len(counts) > _MAX_TERMS:
            raise RequestError(
                f"the query has {len(counts)} distinct terms, and the limit is {_MAX_TERMS}"
            )
        return list(counts), list(map(float, counts.values()))
    if isinstance(query, list) or not isinstance(query, Mapping):  # The first test is quicker.
        return terms, []
    return terms, [checked_real(f"the weight of {term!r}", query[term]) for term in terms]


def checked_queries(queries: Iterable[Query]) -> list[WeightedTerms]:
    """An error names its query."""
    given, checked = list(queries), []
    for number, query in enumerate(given, 1):
        try:
            checked.append(checked_query(query))
        except (RequestError, TypeError) as error:
            error.args = (f"query {number} of {len(given)}: {error}",)
            raise
    return checked


def search(shards: Shards, queries: list[WeightedTerms], options: SearchOptions) -> list[Ranking]:
    def rank(_: int, reader: Reader) -> list[Ranking]:
        ranges = reader.shard_count if isinstance(reader, DocumentShardReader) else 1
        batches = _batches(queries, options, ranges)
        return [ranking for batch in batches for ranking in reader.search(batch, options)]

    # There are several only if they are by term. The first then refuses, with the advice.
    return shards.ask(rank, [0])[0]


def _batches(
    queries: list[WeightedTerms], options: SearchOptions, shards: int
) -> Iterator[list[WeightedTerms]]:
    """At least one, so that an index which cannot rank says so even if there is no query."""
    most = min(_QUERIES_PER_BATCH, max(_HITS_PER_BATCH // (options.k * shards), 1))
    filters = _characters(options.any_terms + options.not_terms)
    batch: list[WeightedTerms] = []
    characters = 0
    for query in queries:
        if len(batch) == most or characters >= _CHARACTERS_PER_BATCH:
            yield batch
            batch, characters = [], 0
        batch.append(query)
        characters += _characters(query[0]) + filters
    yield batch


def _characters(terms: list[str]) -> int:
    return len("".join(terms)) + _CHARACTERS_BESIDE_A_TERM * len(terms)
