"""What a call can raise. Each message is one line that names the cause and what to do."""

from collections.abc import Container


class PostingdError(Exception):
    """The base of all the others. `shard` is the number of the shard at fault, if one is."""

    shard: int | None = None

    def _within(self, context: str) -> "PostingdError":
        self.args = (f"{context}: {self}",)
        return self


class UnavailableError(PostingdError, ConnectionError):
    """No server answered, the TLS handshake failed, or a stream broke for good."""


class DeadlineError(PostingdError, TimeoutError):
    """The call passed its timeout."""


class AccessError(PostingdError):
    """The token is missing or wrong, or the call is for administrators."""


class RequestError(PostingdError, ValueError):
    """An argument is wrong, or asks for what the server or its index lacks."""


class OverloadedError(PostingdError):
    """The server has no room for the call now."""


class TooLargeError(RequestError, OverloadedError):
    """The request or its reply passes a limit on size, so trying it again cannot help.

    It is an OverloadedError too, because that is what earlier releases raise for it.
    """


class IndexChangedError(PostingdError):
    """The index is no longer the version that was asked for, or that the call began on."""


class ShardSetError(PostingdError):
    """The addresses are not exactly the shards of one build."""


def closed_client() -> RequestError:
    return RequestError("the client is closed; make a new one")


def forked_client() -> RequestError:
    return RequestError("this client is from before a fork; make one in each process")


def from_status(code: str, cause: str, trailers: Container[str] = ()) -> PostingdError:
    """For a gRPC code's name and its message, from a server or from an index in this process."""
    if code == "RESOURCE_EXHAUSTED" and ("larger than max" in cause or " the limit of " in cause):
        return TooLargeError(cause)
    if code != "FAILED_PRECONDITION":
        return _BY_CODE.get(code, PostingdError)(cause)
    if "postingd-index-version" in trailers:
        return IndexChangedError(cause)
    # Only the words tell the rest apart, and a changed version where there are no such trailers.
    if cause.startswith("nothing was reloaded"):
        return PostingdError(cause)
    if " is now version " in cause:
        return IndexChangedError(cause)
    if " is only shard " in cause:
        return ShardSetError(
            f"{cause.rpartition(';')[0]}; give an address for each shard (commas are for replicas)"
        )
    return RequestError(cause)


_BY_CODE: dict[str, type[PostingdError]] = {
    "DEADLINE_EXCEEDED": DeadlineError,
    "INVALID_ARGUMENT": RequestError,
    "NOT_FOUND": RequestError,
    "PERMISSION_DENIED": AccessError,
    "RESOURCE_EXHAUSTED": OverloadedError,
    "UNAVAILABLE": UnavailableError,
}
