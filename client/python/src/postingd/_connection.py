"""The gRPC channels to one server or its replicas, and the meaning of its failures."""

import dataclasses
import json
import time
from dataclasses import dataclass, field
from typing import Any

import grpc

from postingd import _errors as errors
from postingd._address import Target, as_one_target, is_replicated
from postingd._api import SERVICE, Delivery, Message
from postingd._credentials import Tls, channel_credentials
from postingd._replica_versions import ReplicaVersions

_FOREVER = 1e8  # Seconds. gRPC's clock overflows not far beyond.

# gRPC's SingleThreadedUnaryStream would read streams a little faster, but it never frees a stream
# that was cancelled or timed out before all its events were read, nor that stream's connection.
_OPTIONS: dict[str, Any] = {
    "grpc.max_receive_message_length": -1,
    "grpc.http2.max_pings_without_data": 0,
    # Otherwise all the channels to one address would share a connection.
    "grpc.use_local_subchannel_pool": 1,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1000,
    # gRPC's own 30 s would outlast the resumption of a stream whose server has moved.
    "grpc.dns_min_time_between_resolutions_ms": 1000,
}

# How a server that has frozen or vanished is found out. The daemon allows a ping every 5 s.
_PATIENCE_MS = {
    "grpc.keepalive_time_ms": 10_000,
    "grpc.keepalive_timeout_ms": 10_000,
    # gRPC waits this long for a ping's answer, a minute by default, whatever the above says.
    "grpc.http2.ping_timeout_ms": 10_000,
    # Despite its name, the time allowed for connecting.
    "grpc.min_reconnect_backoff_ms": 10_000,
}

# What gRPC says when one of those times has passed.
_SILENCE = ("ping timeout", "keepalive", "timed out", "Timeout occurred", "Endpoint closing")

_REPLICA_POLICY = {
    "loadBalancingConfig": [{"round_robin": {}}],
    "healthCheckConfig": {"serviceName": SERVICE},
    "methodConfig": [
        {
            "name": [{"service": SERVICE}],
            "retryPolicy": {
                "maxAttempts": 4,
                "initialBackoff": "0.02s",
                "maxBackoff": "0.5s",
                "backoffMultiplier": 3,
                "retryableStatusCodes": ["UNAVAILABLE"],
            },
        }
    ],
}


@dataclass(frozen=True)
class Settings:
    """What all of a client's connections share."""

    index: str = ""
    resume_timeout: float = 10
    tls: Tls | None = None
    token: str | None = field(default=None, repr=False)
    delivery: Delivery = "plain"


class Deadline:
    """When a call, with all its parts and retries, must be over."""

    def __init__(self, seconds: float | None) -> None:
        if seconds is not None and not seconds > 0:
            raise errors.RequestError(f"the timeout is {seconds}; give seconds above 0, or None")
        self.seconds = seconds
        self.restart()

    def restart(self) -> None:
        self._started = time.monotonic()
        # Set when the caller has stopped waiting, so that work on other threads ends too.
        self.abandoned = False

    def left(self) -> float | None:
        if self.abandoned:
            return 0
        if self.seconds is None or self.seconds > _FOREVER:
            return None
        return max(0, self._started + self.seconds - time.monotonic())


class Connection:
    """Connects when first used. Sends messages, returns raw bytes and raises grpc.RpcError."""

    def __init__(
        self, address: str, settings: Settings, credentials: grpc.ChannelCredentials | None = None
    ) -> None:
        self.address = address
        self.settings = settings
        self.replicated = is_replicated(address)
        self._metadata = (("authorization", f"Bearer {settings.token}"),) if settings.token else ()
        if settings.tls and not credentials:
            credentials = channel_credentials(settings.tls)
        self._credentials = credentials
        # Streams have a channel apart, so that no short call waits behind one.
        self._channel, self._stream_channel = _open_channels(
            address, settings.tls, self._credentials
        )
        self._stream: Any = self._stream_channel.unary_stream(f"/{SERVICE}/DecodeStream")
        self._methods: dict[str, Any] = {}
        self.versions = ReplicaVersions(address)

    def to_replica(self, replica: Target) -> "Connection":
        settings = self.settings
        if settings.tls and not settings.tls.server_name:
            tls = dataclasses.replace(settings.tls, server_name=replica.name)
            settings = dataclasses.replace(settings, tls=tls)
        return Connection(replica.address, settings, self._credentials)

    def close(self) -> None:
        self._channel.close()
        self._stream_channel.close()

    def call(self, method: str, request: Message, deadline: Deadline) -> bytes:
        if method not in self._methods:
            self._methods[method] = self._channel.unary_unary(f"/{SERVICE}/{method}")
        start = self._methods[method]
        reply: bytes = start(request.SerializeToString(), deadline.left(), self._metadata)
        return reply

    def start(self, method: str, request: Message) -> Any:
        """Returns the future of a call with no deadline. Closing cancels it."""
        start: Any = self._channel.unary_unary(f"/{SERVICE}/{method}")
        return start.future(request.SerializeToString(), None, self._metadata)

    def stream(self, request: Message, deadline: Deadline) -> Any:
        """Returns a cancellable iterator of replies."""
        return self._stream(request.SerializeToString(), deadline.left(), self._metadata)

    def explain(self, failure: grpc.RpcError, deadline: Deadline) -> errors.PostingdError:
        address, cause = self.address, " ".join((failure.details() or "").split())
        match failure.code():
            case grpc.StatusCode.UNAVAILABLE:
                return self._unreachable(cause)
            case grpc.StatusCode.CANCELLED:
                return errors.UnavailableError(
                    f"{address} cancelled the call; it may be stopping, so try again"
                )
            case grpc.StatusCode.DEADLINE_EXCEEDED:
                return errors.DeadlineError(
                    f"{address} did not answer within {deadline.seconds} s; allow a longer timeout"
                )
            case grpc.StatusCode.UNAUTHENTICATED:
                problem = "refused the token" if self.settings.token else "needs a token"
                return errors.AccessError(f"{address} {problem}; give the one in its --token-file")
            case (
                grpc.StatusCode.PERMISSION_DENIED
                | grpc.StatusCode.RESOURCE_EXHAUSTED
                | grpc.StatusCode.INVALID_ARGUMENT
                | grpc.StatusCode.NOT_FOUND
                | grpc.StatusCode.FAILED_PRECONDITION
            ):
                return errors.from_status(failure.code().name, cause, trailer_keys(failure))
            case grpc.StatusCode.UNIMPLEMENTED:
                return errors.PostingdError(
                    f"{address} lacks this call; check that it is postingd, as new as this client"
                )
        return errors.PostingdError(f"{address} failed: {cause}")

    def _unreachable(self, cause: str) -> errors.PostingdError:
        cause = cause.rpartition("last error: ")[2].removeprefix("UNKNOWN: ")
        if any(words in cause for words in ("refused", "No such file", "resolving", "unhealthy")):
            manner = ""
        elif any(words in cause for words in _SILENCE):
            return errors.UnavailableError(
                f"{self.address} does not answer ({cause}); check that the server is not frozen, "
                "and that the network reaches it"
            )
        elif "Handshake read failed" in cause:  # Older gRPC says no more, even of silence.
            manner = ", is not frozen, and uses TLS"
        elif self.settings.tls:
            manner = " with TLS and certificates that match this client's"
        else:
            manner = " without TLS"
        return errors.UnavailableError(
            f"cannot reach {self.address} ({cause}); check the address, "
            f"and that 'postingd serve' runs there{manner}"
        )


def trailer_keys(failure: grpc.RpcError) -> set[str]:
    trailers: Any = failure.trailing_metadata() or ()
    return {key for key, _ in trailers}


def _open_channels(
    address: str, tls: Tls | None, credentials: grpc.ChannelCredentials | None
) -> list[grpc.Channel]:
    target = as_one_target(address)
    options = _OPTIONS | _PATIENCE_MS
    if name := (tls and tls.server_name) or target.name:
        options["grpc.default_authority"] = name
    if is_replicated(address):
        options["grpc.service_config"] = json.dumps(_REPLICA_POLICY)
    else:
        options["grpc.enable_retries"] = 0
    if is_replicated(address) or address.startswith(("127.", "localhost:", "[::1]")):
        options["grpc.enable_http_proxy"] = 0
    listed = list(options.items())
    if not credentials:
        return [grpc.insecure_channel(target.address, listed) for _ in range(2)]
    return [grpc.secure_channel(target.address, credentials, listed) for _ in range(2)]
