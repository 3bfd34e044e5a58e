"""Queries for named lists: split among the shards, and put back in request order."""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import numpy as np

from postingd._api import DocIds, joined, malformed_reply
from postingd._caller import Caller
from postingd._errors import RequestError
from postingd._shards import Shards

T = TypeVar("T")

# Within the server's limits on a request. A character takes up to 4 bytes.
_LISTS_A_REQUEST = 1 << 18
_CHARACTERS_A_REQUEST = 1 << 21
_INTERSECTION_PAGE = 1 << 18


def decode_terms(shards: Shards, terms: list[str], fields: dict[str, Any]) -> list[DocIds | None]:
    return _for_each_term(shards, terms, lambda caller, some: _decode(caller, fields, terms=some))


def decode_numbers(
    shards: Shards, list_ids: list[int], fields: dict[str, Any]
) -> list[DocIds | None]:
    """A number does not tell its shard, so all are asked, and all but one find it missing."""

    def ask(_: int, caller: Caller) -> list[DocIds | None]:
        starts = range(0, len(list_ids), _LISTS_A_REQUEST)
        parts = (list_ids[start : start + _LISTS_A_REQUEST] for start in starts)
        return [each for part in parts for each in _decode(caller, fields, list_ids=part)]

    answers = zip(*shards.ask(ask), strict=True)
    return [next((each for each in found if each is not None), None) for found in answers]


def lengths(shards: Shards, terms: list[str]) -> list[int | None]:
    def ask(caller: Caller, some: list[str]) -> list[int | None]:
        reply, _ = caller.read("GetLengths", terms=some)
        found = list(reply.lengths)
        for i in reply.missing:
            found[i] = None
        return found

    return _for_each_term(shards, terms, ask)


def intersect(shards: Shards, terms: list[str], bounds: dict[str, int]) -> DocIds:
    """Each shard intersects its own lists, and the client their results."""
    if not terms:
        raise RequestError("name at least one term to intersect")
    parts = _split(terms, shards.holders(terms))
    answers = shards.ask(lambda shard, caller: _intersect(caller, parts[shard], bounds), parts)
    shared, *longer = sorted(answers, key=len)
    for other in longer:
        shared = shared[other.take(other.searchsorted(shared), mode="clip") == shared]
    return shared


def count_intersection(shards: Shards, terms: list[str], bounds: dict[str, int]) -> int:
    holders = set(shards.holders(terms))
    if len(holders) != 1:
        return len(intersect(shards, terms, bounds))
    [(reply, _)] = shards.ask(
        lambda _, caller: caller.read("Intersect", terms=terms, range=bounds, count_only=True),
        holders,
    )
    return int(reply.count)


def request_sized(terms: list[str]) -> Iterator[list[str]]:
    """Cuts terms into parts that each fit a request."""
    fits = len(terms) <= _LISTS_A_REQUEST and sum(map(len, terms)) <= _CHARACTERS_A_REQUEST
    if fits or len(terms) == 1:
        yield terms
    else:
        yield from request_sized(terms[: len(terms) // 2])
        yield from request_sized(terms[len(terms) // 2 :])


def _split(terms: list[str], holders: list[int]) -> dict[int, list[str]]:
    parts: dict[int, list[str]] = {shard: [] for shard in sorted(set(holders))}
    for term, shard in zip(terms, holders, strict=True):
        parts[shard].append(term)
    return parts


def _for_each_term(
    shards: Shards, terms: list[str], ask: Callable[[Caller, list[str]], list[T]]
) -> list[T]:
    holders = shards.holders(terms)
    parts = _split(terms, holders)

    def ask_shard(shard: int, caller: Caller) -> Iterator[T]:
        answers = [each for some in request_sized(parts[shard]) for each in ask(caller, some)]
        if len(answers) != len(parts[shard]):
            raise malformed_reply()
        return iter(answers)

    answers = dict(zip(parts, shards.ask(ask_shard, parts), strict=True)) if parts else {}
    return [next(answers[shard]) for shard in holders]


def _decode(caller: Caller, fields: dict[str, Any], **names: Any) -> list[DocIds | None]:
    """Copies each docID once. The lists that start in one message share an allocation."""
    lists: list[DocIds | None] = []
    unfilled: DocIds = np.empty(0, np.uint32)  # The end of a list that has more pieces to come.
    for offset, remaining, counts, missing, doc_ids in caller.decode(**fields, **names):
        if offset:
            count = counts.pop(0)
            unfilled[:count] = doc_ids[:count]
            unfilled, doc_ids = unfilled[count:], doc_ids[count:]
        if counts:
            block = np.empty(len(doc_ids) + remaining, np.uint32)
            block[: len(doc_ids)] = doc_ids
            unfilled = block[len(doc_ids) :]
            counts[-1] += remaining
            lists += [block[start:end] for start, end in pairwise(accumulate(counts, initial=0))]
        for i in missing:
            lists[i] = None
    if len(unfilled):
        raise malformed_reply()
    return lists


def _intersect(caller: Caller, terms: list[str], bounds: dict[str, int]) -> DocIds:
    pages = []
    while True:
        reply, page = caller.read("Intersect", terms=terms, range=bounds, limit=_INTERSECTION_PAGE)
        pages.append(page)
        if not reply.more:
            return joined(pages)
        bounds = {**bounds, "first": int(page[-1]) + 1}
