"""What a call can raise. Each message is one line that names the cause and what to do."""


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
    """An argument is wrong, or names an index or a backend that the server lacks."""


class OverloadedError(PostingdError):
    """The server has no room for the call now."""


class IndexChangedError(PostingdError):
    """The index is no longer the version that was asked for, or that the call began on."""


class ShardSetError(PostingdError):
    """The addresses are not exactly the shards of one build."""
