"""Certificates and tokens for the tests."""

import secrets
import subprocess

import grpc


class Pki:
    """Files in one folder. `ca` signs `server`, `client` and `admin`; `other-ca` signs `stranger`.

    The server's certificate is for localhost and 127.0.0.1. The tokens are `reader`, `admin` and
    `wrong`.
    """

    def __init__(self, folder):
        self.folder = folder
        self._issue("ca")
        self._issue("other-ca")
        self._issue("server", "ca", "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1")
        self._issue("client", "ca")
        self._issue("admin", "ca")
        self._issue("stranger", "other-ca")
        for name in ["reader", "admin", "wrong"]:
            self.token(name).write_text(secrets.token_hex(16) + "\n")

    def cert(self, name):
        return self.folder / f"{name}.pem"

    def key(self, name):
        return self.folder / f"{name}.key"

    def token(self, name):
        return self.folder / f"{name}.token"

    def flags(self, name):
        """The flags with which either program presents a certificate."""
        return ["--tls-cert", self.cert(name), "--tls-key", self.key(name)]

    def credentials(self, name=None, authority="ca"):
        own = [self.key(name).read_bytes(), self.cert(name).read_bytes()] if name else []
        return grpc.ssl_channel_credentials(self.cert(authority).read_bytes(), *own)

    def metadata(self, name):
        return [("authorization", "Bearer " + self.token(name).read_text().strip())]

    def _issue(self, name, signer=None, *extra):
        command = ["openssl", "req", "-x509", "-nodes", "-days", "2", "-subj", f"/CN={name}"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
        command += ["-keyout", self.key(name), "-out", self.cert(name), *extra]
        if signer:
            command += ["-CA", self.cert(signer), "-CAkey", self.key(signer)]
            command += ["-addext", "basicConstraints=CA:FALSE"]
        subprocess.run(command, check=True, capture_output=True)
