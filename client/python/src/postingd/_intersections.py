"""Intersections and their filters. Each shard by term does what it can, and the client the rest."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from postingd._api import DocIds, joined
from postingd._arguments import checked_terms
from postingd._errors import RequestError
from postingd._reader import BooleanQuery, Reader
from postingd._shards import Shards


def checked_boolean_query(
    terms: Iterable[str], any_of: Iterable[str], none_of: Iterable[str], bounds: dict[str, int]
) -> BooleanQuery:
    query = BooleanQuery(
        checked_terms(terms),
        checked_terms(any_of, "any_of"),
        checked_terms(none_of, "none_of"),
        bounds,
    )
    if not query.terms and not query.any_terms:
        apart = ", apart from those in none_of" if query.not_terms else ""
        raise RequestError(f"name at least one term to intersect{apart}")
    return query


def intersect(shards: Shards, query: BooleanQuery) -> DocIds:
    if len(holders := _holders(shards, query)) == 1:
        return shards.ask(lambda _, reader: reader.intersect(query), holders)[0]
    terms, any_terms, not_terms = map(shards.split, [query.terms, query.any_terms, query.not_terms])
    required: list[DocIds] = []  # A docID must be in all of these...
    optional: list[DocIds] = []  # ...in one of these, if there are any...
    excluded: list[DocIds] = []  # ...and in none of these.

    def fetch(shard: int, reader: Reader) -> None:
        def union(some: list[str]) -> DocIds:
            return reader.intersect(BooleanQuery([], some, [], query.bounds))

        own_any, own_not = any_terms.get(shard, []), not_terms.get(shard, [])
        if own_any and len(any_terms) > 1:
            optional.append(union(own_any))
            own_any = []
        if shard in terms or own_any:
            own = BooleanQuery(terms.get(shard, []), own_any, own_not, query.bounds)
            required.append(reader.intersect(own))
        elif own_not:
            excluded.append(union(own_not))

    shards.ask(fetch, holders)
    if required:
        shared, *longer = sorted(required, key=len)
        for other in longer:
            shared = shared[_are_in(shared, other)]
        if optional:
            shared = shared[np.logical_or.reduce([_are_in(shared, each) for each in optional])]
    else:
        shared = _union(optional)
    for other in excluded:
        shared = shared[~_are_in(shared, other)]
    return shared


def count_intersection(shards: Shards, query: BooleanQuery) -> int:
    if len(holders := _holders(shards, query)) == 1:
        return shards.ask(lambda _, reader: reader.count_intersection(query), holders)[0]
    return len(intersect(shards, query))


def _holders(shards: Shards, query: BooleanQuery) -> list[int]:
    return sorted(set(shards.holders(query.terms + query.any_terms + query.not_terms)))


def _are_in(doc_ids: DocIds, other: DocIds) -> NDArray[np.bool_]:
    if not len(other):
        return np.zeros(len(doc_ids), np.bool_)
    found: NDArray[np.bool_] = other.take(other.searchsorted(doc_ids), mode="clip") == doc_ids
    return found


def _union(lists: list[DocIds]) -> DocIds:
    """A stable sort merges runs, where np.unique would sort or hash them from scratch."""
    every = np.sort(joined(lists), kind="stable")
    is_new = np.ones(len(every), np.bool_)
    is_new[1:] = every[1:] != every[:-1]
    return every[is_new]
