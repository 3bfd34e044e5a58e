"""Documents' lengths and names, a page at a time."""

from collections.abc import Iterator

import numpy as np

from postingd._api import DocIds, joined, malformed_reply
from postingd._reader import DocumentPage, Fields
from postingd._results import Documents
from postingd._shards import Shards

_DOC_IDS_PER_REQUEST = 1 << 15  # About as many as a reply holds.


def document_pages(shards: Shards, chosen: DocIds | range, names: bool) -> Iterator[Documents]:
    """Yields at least one page, perhaps empty. A range stops at the last document."""
    # Every shard by term has all the documents. A hash spreads the calls, and keeps each to one.
    shard = shards.holders([str(chosen[0]) if len(chosen) else ""])[0]
    wanted = {"names": "NAMES_IF_HELD" if names else "NAMES_NEVER"}
    more = True
    while more:
        page = _page(shards, shard, wanted | _first_of(chosen))
        yield page.documents
        chosen = chosen[len(page.documents) :]
        more = page.more if isinstance(chosen, range) else len(chosen) > 0


def documents(shards: Shards, chosen: DocIds | range, names: bool) -> Documents:
    pages = list(document_pages(shards, chosen, names))
    doc_ids = joined([page.doc_ids for page in pages])
    held = [name for page in pages for name in page.names or ()]
    if len(held) not in (0, len(doc_ids)):
        raise malformed_reply()
    return Documents(
        doc_ids=doc_ids,
        lengths=joined([page.lengths for page in pages]),
        names=held if names and len(held) == len(doc_ids) else None,
        missing=np.concatenate([page.missing for page in pages]),
    )


def _first_of(chosen: DocIds | range) -> Fields:
    if isinstance(chosen, range):
        return {"range": {"first": chosen.start, "last": chosen.stop - 1}}
    return {"doc_ids": chosen[:_DOC_IDS_PER_REQUEST].tolist()}


def _page(shards: Shards, shard: int, fields: Fields) -> DocumentPage:
    return shards.ask(lambda _, reader: reader.document_page(fields), [shard])[0]
