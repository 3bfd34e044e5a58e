"""Queries for named lists: split among the shards, and put back in request order."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from postingd._api import DocIds, malformed_reply
from postingd._errors import RequestError
from postingd._reader import Decoded, Fields, Reader
from postingd._shards import Shards

T = TypeVar("T")

# Within the server's limits on a request. A character takes up to 4 bytes.
_LISTS_A_REQUEST = 1 << 18
_CHARACTERS_A_REQUEST = 1 << 21


def decode_terms(shards: Shards, terms: list[str], fields: Fields) -> list[Decoded]:
    return _for_each_term(
        shards, terms, lambda reader, some: reader.decode({**fields, "terms": some}), fields
    )


def decode_numbers(shards: Shards, list_ids: list[int], fields: Fields) -> list[Decoded]:
    """A number does not tell its shard, so all are asked, and all but one find it missing."""

    def ask(_: int, reader: Reader) -> list[Decoded]:
        starts = range(0, len(list_ids), _LISTS_A_REQUEST)
        parts = (list_ids[start : start + _LISTS_A_REQUEST] for start in starts)
        return [each for part in parts for each in reader.decode({**fields, "list_ids": part})]

    answers = zip(*shards.ask(ask, fields=fields), strict=True)
    return [next((each for each in found if each is not None), None) for found in answers]


def lengths(shards: Shards, terms: list[str]) -> list[int | None]:
    return _for_each_term(shards, terms, lambda reader, some: reader.lengths(some))


def intersect(shards: Shards, terms: list[str], bounds: dict[str, int]) -> DocIds:
    """Each shard intersects its own lists, and the client their results."""
    if not terms:
        raise RequestError("name at least one term to intersect")
    parts = _split(terms, shards.holders(terms))
    answers = shards.ask(lambda shard, reader: reader.intersect(parts[shard], bounds), parts)
    shared, *longer = sorted(answers, key=len)
    for other in longer:
        shared = shared[other.take(other.searchsorted(shared), mode="clip") == shared]
    return shared


def count_intersection(shards: Shards, terms: list[str], bounds: dict[str, int]) -> int:
    holders = set(shards.holders(terms))
    if len(holders) != 1:
        return len(intersect(shards, terms, bounds))
    return shards.ask(lambda _, reader: reader.count_intersection(terms, bounds), holders)[0]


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
    shards: Shards,
    terms: list[str],
    ask: Callable[[Reader, list[str]], list[T]],
    fields: Fields | None = None,
) -> list[T]:
    holders = shards.holders(terms)
    parts = _split(terms, holders) if len(shards) > 1 or not terms else {0: terms}

    def ask_shard(shard: int, reader: Reader) -> list[T]:
        answers = [each for some in request_sized(parts[shard]) for each in ask(reader, some)]
        if len(answers) != len(parts[shard]):
            raise malformed_reply()
        return answers

    found = shards.ask(ask_shard, parts, fields) if parts else []
    if len(found) == 1:
        return found[0]
    answers = dict(zip(parts, map(iter, found), strict=True))
    return [next(answers[shard]) for shard in holders]
