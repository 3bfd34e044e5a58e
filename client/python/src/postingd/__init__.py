"""The client of postingd, which returns docID arrays from compressed inverted lists.

with postingd.Client("127.0.0.1:50051") as client:
    mutex, spinlock = client.decode(["mutex", "spinlock"])
    best = client.search(["mutex", "spinlock"], k=10)
"""

from postingd._api import Backend, Delivery, DocIds, Frequencies, Scorer
from postingd._client import Client
from postingd._credentials import Tls
from postingd._errors import (
    AccessError,
    DeadlineError,
    IndexChangedError,
    OverloadedError,
    PostingdError,
    RequestError,
    ShardSetError,
    TooLargeError,
    UnavailableError,
)
from postingd._info import (
    BackendInfo,
    CollectionTotals,
    Description,
    IndexInfo,
    ShardInfo,
    TermInfo,
)
from postingd._ranking import Hit, Ranking
from postingd._results import Documents, Postings
from postingd._version import __version__ as __version__

__all__ = [
    "AccessError",
    "Backend",
    "BackendInfo",
    "Client",
    "CollectionTotals",
    "DeadlineError",
    "Delivery",
    "Description",
    "DocIds",
    "Documents",
    "Frequencies",
    "Hit",
    "IndexChangedError",
    "IndexInfo",
    "OverloadedError",
    "PostingdError",
    "Postings",
    "Ranking",
    "RequestError",
    "Scorer",
    "ShardInfo",
    "ShardSetError",
    "TermInfo",
    "Tls",
    "TooLargeError",
    "UnavailableError",
]
