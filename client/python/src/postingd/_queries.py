"""Queries for named lists: split among the shards, and put back in request order."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from postingd._api import malformed_reply
from postingd._reader import Decoded, Fields, Reader
from postingd._shards import Shards

T = TypeVar("T")

# Within the server's limits on a request. A character takes up to 4 bytes.
_LISTS_PER_REQUEST = 1 << 18
_CHARACTERS_PER_REQUEST = 1 << 21


def decode_terms(shards: Shards, terms: list[str], fields: Fields) -> list[Decoded]:
    return _for_each_term(
        shards, terms, lambda reader, some: reader.decode({**fields, "terms": some}), fields
    )


def decode_numbers(shards: Shards, list_ids: list[int], fields: Fields) -> list[Decoded]:
    """A number does not tell its shard, so all are asked, and all but one find it missing."""

    def ask(_: int, reader: Reader) -> list[Decoded]:
        starts = range(0, len(list_ids), _LISTS_PER_REQUEST)
        parts = (list_ids[start : start + _LISTS_PER_REQUEST] for start in starts)
        return [each for part in parts for each in reader.decode({**fields, "list_ids": part})]

    answers = zip(*shards.ask(ask, fields=fields), strict=True)
    return [next((each for each in found if each is not None), None) for found in answers]


def lengths(shards: Shards, terms: list[str]) -> list[int | None]:
    return _for_each_term(shards, terms, lambda reader, some: reader.lengths(some))


def request_sized(terms: list[str]) -> Iterator[list[str]]:
    """Cuts terms into parts that each fit a request."""
    fits = len(terms) <= _LISTS_PER_REQUEST and sum(map(len, terms)) <= _CHARACTERS_PER_REQUEST
    if fits or len(terms) == 1:
        yield terms
    else:
        yield from request_sized(terms[: len(terms) // 2])
        yield from request_sized(terms[len(terms) // 2 :])


def _for_each_term(
    shards: Shards,
    terms: list[str],
    ask: Callable[[Reader, list[str]], list[T]],
    fields: Fields | None = None,
) -> list[T]:
    holders = shards.holders(terms)
    parts = shards.split(terms, holders) if len(shards) > 1 or not terms else {0: terms}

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
