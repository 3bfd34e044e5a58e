"""Checks a caller's arguments, and turns them into fields of a request."""

import math
import operator
from collections.abc import Iterable
from typing import Any, SupportsIndex, cast, get_args

import numpy as np

from postingd._api import MAX_UINT32, Backend, Delivery, DocIds
from postingd._errors import RequestError

_BACKENDS = get_args(Backend)


def checked_terms(terms: Iterable[str], name: str = "terms") -> list[str]:
    if isinstance(terms, (str, bytes)):
        raise TypeError(f"{name} must be a collection of strings; write [{terms!r}]")
    terms = list(terms)
    try:
        "".join(terms).encode()
    except TypeError:
        wrong = next(term for term in terms if not isinstance(term, str))
        raise TypeError(f"a term must be a str, and {wrong!r} is not") from None
    except UnicodeEncodeError:
        raise RequestError("a term holds a lone surrogate; decode its source as UTF-8") from None
    return terms


def checked_number(name: str, value: int, least: int = 0, most: int = MAX_UINT32) -> int:
    if not least <= operator.index(value) <= most:
        raise RequestError(f"{name} is {value}; give a number from {least} to {most}")
    return operator.index(value)


def checked_real(name: str, value: float, most: float = math.inf) -> float:
    """A finite number from 0 to `most`."""
    if not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a number, and {value!r} is not")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not (0 <= number <= most and math.isfinite(number)):
        wanted = "finite number, 0 or more" if most == math.inf else f"number from 0 to {most}"
        raise RequestError(f"{name} is {number}; give a {wanted}")
    return number


def checked_doc_ids(doc_ids: Iterable[SupportsIndex]) -> DocIds:
    """Returns a copy. An array, NumPy's or not, is checked without an object for each docID."""
    if hasattr(doc_ids, "__array__"):
        array = np.asarray(doc_ids)
        if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
            raise TypeError(
                f"docIDs must be a row of integers, not {array.dtype} of shape {array.shape}"
            )
    else:
        array = np.array(list(map(operator.index, doc_ids)), object)
    for extreme in (array.min(), array.max()) if array.size else ():
        checked_number("a docID", int(extreme))
    return array.astype(np.uint32)


def checked_delivery(delivery: str) -> Delivery:
    if delivery not in get_args(Delivery):
        names = ", ".join(get_args(Delivery))
        raise RequestError(f"there is no delivery {delivery!r}; name one of {names}")
    return cast(Delivery, delivery)


def range_field(first: int, last: int | None) -> dict[str, int]:
    first = checked_number("first", first)
    return {
        "first": first,
        "last": MAX_UINT32 if last is None else checked_number("last", last, first),
    }


def decode_fields(
    first: int, last: int | None, backend: str, frequencies: bool = False
) -> dict[str, Any]:
    if backend not in _BACKENDS:
        raise RequestError(f"there is no backend {backend!r}; name one of {', '.join(_BACKENDS)}")
    fields = {"range": range_field(first, last), "backend": f"BACKEND_{backend.upper()}"}
    return {**fields, "with_frequencies": True} if frequencies else fields


def document_choice(
    doc_ids: Iterable[SupportsIndex] | None, first: int, last: int | None
) -> DocIds | range:
    if doc_ids is None:
        bounds = range_field(first, last)
        return range(bounds["first"], bounds["last"] + 1)
    if first != 0 or last is not None:
        raise RequestError("choose documents by docIDs or by first and last, not in both ways")
    return checked_doc_ids(doc_ids)
