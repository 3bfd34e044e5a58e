"""Certificates and tokens."""

import codecs
import os
import re
from dataclasses import dataclass
from typing import TypeAlias

import grpc

from postingd._errors import RequestError

FilePath: TypeAlias = str | os.PathLike[str]

_MAX_TOKEN_BYTES = 4096  # gRPC limits the size of headers.


@dataclass(frozen=True, kw_only=True)
class Tls:
    """How to use TLS. The files are in PEM."""

    ca_file: FilePath | None = None  # None means the public authorities that gRPC trusts.
    cert_file: FilePath | None = None  # The client's own, for mutual TLS...
    key_file: FilePath | None = None  # ...and its private key.
    server_name: str | None = None  # The name in the server's certificate, if not the address's.


def channel_credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert_file is None) != (tls.key_file is None):
        raise RequestError("a client's certificate and its key go together; give both")
    return grpc.ssl_channel_credentials(
        root_certificates=_read_pem(tls.ca_file),
        private_key=_read_pem(tls.key_file),
        certificate_chain=_read_pem(tls.cert_file),
    )


def bearer_token(token: str | None, token_file: FilePath | None) -> str | None:
    if token_file is not None:
        if token is not None:
            raise RequestError("there are two tokens; give token or token_file, not both")
        token = _read_text(token_file)
    if token is None:
        return None
    token = token.strip()
    if not re.fullmatch("[!-~]+", token) or len(token) > _MAX_TOKEN_BYTES:
        origin = "" if token_file is None else f"{token_file}: "
        raise RequestError(
            f"{origin}a token is one word of 1 to {_MAX_TOKEN_BYTES} ASCII characters; "
            "use the one in the server's --token-file"
        )
    return token


def _read_pem(path: FilePath | None) -> bytes | None:
    if path is None:
        return None
    text = _read_text(path)
    if "-----BEGIN " not in text:
        raise RequestError(f"{path}: it is not in PEM, which starts with -----BEGIN")
    return "".join(f"{line}\n" for line in text.splitlines()).encode()


def _read_text(path: FilePath) -> str:
    """Reads UTF-8, or whatever a byte-order mark announces."""
    try:
        with open(path, "rb") as file:
            raw = file.read()
    except OSError as error:
        raise RequestError(f"{path}: cannot read it ({error.strerror}); check the path") from None
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return raw.decode("utf-16" if wide else "utf-8-sig", errors="replace")
