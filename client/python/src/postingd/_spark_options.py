"""The options of the Spark data source."""

import contextlib
import json
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from postingd._api import Delivery
from postingd._arguments import checked_delivery, checked_number, checked_terms, decode_fields
from postingd._connection import Deadline, Settings
from postingd._credentials import Tls, bearer_token
from postingd._errors import RequestError
from postingd._shard_set import ShardSet

T = TypeVar("T")

# 1 GiB of 64-bit numbers. A row in Spark must stay under 2 GiB, its frequencies included.
_MAX_ROW_LENGTH = 1 << 27

_TLS_FIELDS = {
    "tlsCa": "ca_file",
    "tlsCert": "cert_file",
    "tlsKey": "key_file",
    "tlsServerName": "server_name",
}
_NAMES = (
    *("address", "index", "indexVersion", "backend", "delivery", "timeout", "partitions"),
    *("docIdsPerRow", "terms", "termPrefix", "pushFilters", "frequencies", "rows"),
    *("tokenFile", "tls", *_TLS_FIELDS),
)
_SPELLINGS = {name.lower(): name for name in _NAMES}


def options_of_table(properties: Mapping[str, str]) -> dict[str, str]:
    """CREATE TABLE mixes its OPTIONS, which have a prefix, with TBLPROPERTIES and Spark's own."""
    return {
        key.removeprefix("option."): value
        for key, value in properties.items()
        if key.startswith("option.") or key in _SPELLINGS
    }


class SparkOptions:
    """Travels to the executors, so it holds the paths of secrets and never their content."""

    def __init__(self, options: Mapping[str, str]) -> None:
        for key in options:
            if key.lower() not in _SPELLINGS:
                raise RequestError(f"there is no option {key!r}; use {', '.join(_NAMES)}")
        given = {_SPELLINGS[key.lower()]: value for key, value in options.items()}
        if "address" not in given:
            raise RequestError(
                'there is no address; add .option("address", "HOST:PORT"), or create the table '
                "with OPTIONS (address 'HOST:PORT') and no list of columns"
            )
        self._addresses = [each.strip() for each in given["address"].split(";")]
        self._index = given.get("index", "")
        self._token_file = given.get("tokenFile")
        tls = {field: given[name] for name, field in _TLS_FIELDS.items() if name in given}
        self._tls = Tls(**tls) if _parsed(given, "tls", _boolean) or tls else None
        self._timeout = _parsed(given, "timeout", float)
        self.index_version = given.get("indexVersion", "")
        self.terms = _parsed(given, "terms", _terms)
        self.term_prefix = given.get("termPrefix")
        self.push_filters = _parsed(given, "pushFilters", _boolean)
        self.rows = _parsed(given, "rows", _rows) or "lists"
        self.frequencies = bool(_parsed(given, "frequencies", _boolean))
        self.decode_fields = decode_fields(0, None, given.get("backend", "auto"), self.frequencies)
        self.delivery = checked_delivery(given.get("delivery", "plain"))
        self.partitions = _count(given, "partitions", 1 << 20)
        longest = _MAX_ROW_LENGTH // 2 if self.frequencies else _MAX_ROW_LENGTH
        self.doc_ids_per_row = _count(given, "docIdsPerRow", longest) or longest

    def deadline(self) -> Deadline:
        return Deadline(self._timeout)

    @contextlib.contextmanager
    def connect(self, delivery: Delivery = "plain") -> Iterator[ShardSet]:
        """The driver keeps to plain delivery, since it may not be where the daemons are."""
        token = bearer_token(None, self._token_file)
        settings = Settings(index=self._index, tls=self._tls, token=token, delivery=delivery)
        with contextlib.closing(ShardSet(self._addresses, settings, self.index_version)) as opened:
            yield opened


def _boolean(text: str) -> bool:
    return bool(["false", "true"].index(text.lower()))


def _rows(text: str) -> str:
    if text.lower() not in ("lists", "documents"):
        raise ValueError
    return text.lower()


def _terms(text: str) -> set[str]:
    return set(checked_terms(json.loads(text)))


def _count(given: dict[str, str], name: str, most: int) -> int | None:
    value = _parsed(given, name, int)
    return None if value is None else checked_number(name, value, 1, most)


def _parsed(given: dict[str, str], name: str, parse: Callable[[str], T]) -> T | None:
    try:
        return parse(given[name]) if name in given else None
    except (TypeError, ValueError):
        raise RequestError(
            f"the option {name} is {given[name][:80]!r}; give {_WANTED[parse]}"
        ) from None


_WANTED: dict[object, str] = {
    _boolean: "true or false",
    _rows: "lists or documents",
    _terms: 'a JSON array, such as ["mutex", "spinlock"]',
    float: "a number",
    int: "a whole number",
}
