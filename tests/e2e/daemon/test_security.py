"""TLS, tokens and administrators, on every call."""

import pytest
from calls import refusal
from grpc_health.v1 import health_pb2, health_pb2_grpc
from harness import run

COMMANDS = [["info"], ["terms"], ["decode", "motto"], ["intersect", "motto"], ["export", "-o", "-"]]
COMMANDS += [["documents"], ["search", "motto"]]


@pytest.fixture(scope="module")
def index(tiny_whole_index):
    return tiny_whole_index


@pytest.fixture
def outcomes(pb):
    """Makes every call of the service, and gives the outcomes of the reads and of Reload."""

    def call_all(stub, metadata=()):
        codes = {}
        for method in pb.DESCRIPTOR.services_by_name["Decoder"].methods:
            request = getattr(pb, method.input_type.name)()
            if method.name == "Intersect":
                request.terms.append("motto")
            if method.name == "DecodeEach":
                request.batch.SetInParent()
            error = refusal(getattr(stub, method.name), request, metadata=metadata)
            codes[method.name] = error.code().name if error else "OK"
        reload = codes.pop("Reload")
        [reads] = set(codes.values())
        return reads, reload

    return call_all


def test_tls_refuses_plain_clients_and_other_authorities(serve, index, pki, outcomes):
    daemon = serve(index, *pki.flags("server"))
    assert outcomes(daemon.stub(pki.credentials())) == ("OK", "OK")
    for credentials in [None, pki.credentials(authority="other-ca")]:
        assert outcomes(daemon.stub(credentials)) == ("UNAVAILABLE", "UNAVAILABLE")
    for command in COMMANDS:
        daemon.ctl(*command, "--tls-ca", pki.cert("ca"), text=False)
        assert "TLS" in daemon.ctl(*command, status=1).stderr
        assert "TLS" in daemon.ctl(*command, "--tls-ca", pki.cert("other-ca"), status=1).stderr
    daemon.ctl("info", "--tls-ca", pki.cert("ca"), "--tls-server-name", "localhost")
    daemon.ctl("info", "--tls-ca", pki.cert("ca"), "--tls-server-name", "other.invalid", status=1)


def test_mutual_tls(serve, index, pki, outcomes):
    flags = ["--tls-client-ca", pki.cert("ca"), "--admin-name", "admin"]
    daemon = serve(index, *pki.flags("server"), *flags)
    assert outcomes(daemon.stub(pki.credentials("admin"))) == ("OK", "OK")
    assert outcomes(daemon.stub(pki.credentials("client"))) == ("OK", "PERMISSION_DENIED")
    for name in [None, "stranger"]:
        assert outcomes(daemon.stub(pki.credentials(name))) == ("UNAVAILABLE", "UNAVAILABLE")
    for command in [*COMMANDS, ["reload"]]:
        command = [*command, "--tls-ca", pki.cert("ca")]
        daemon.ctl(*command, *pki.flags("admin"), text=False)
        daemon.ctl(*command, *pki.flags("stranger"), status=1)
        daemon.ctl(*command, status=1)


def test_tokens(serve, index, pki, outcomes):
    flags = ["--token-file", pki.token("reader"), "--admin-token-file", pki.token("admin")]
    daemon = serve(index, *flags, "--log-level", "debug")
    stub = daemon.stub()
    assert outcomes(stub, pki.metadata("admin")) == ("OK", "OK")
    assert outcomes(stub, pki.metadata("reader")) == ("OK", "PERMISSION_DENIED")
    [(key, right)] = pki.metadata("reader")
    near_misses = [[(key, value)] for value in ["Bearer ", right[:-1], right + "0", right[7:]]]
    for metadata in [[], pki.metadata("wrong"), *near_misses]:
        assert outcomes(stub, metadata) == ("UNAUTHENTICATED", "UNAUTHENTICATED")
    for command in [*COMMANDS, ["reload"]]:
        daemon.ctl(*command, "--token-file", pki.token("admin"), text=False)
        assert "wrong" in daemon.ctl(*command, "--token-file", pki.token("wrong"), status=1).stderr
        assert "--token-file" in daemon.ctl(*command, status=1).stderr
    assert right[7:] not in daemon.log()
    health = health_pb2_grpc.HealthStub(daemon.channel()).Check(health_pb2.HealthCheckRequest())
    assert health.status == health_pb2.HealthCheckResponse.SERVING


def test_one_token_alone_makes_nobody_else_an_administrator(serve, index, pki, outcomes):
    stub = serve(index, "--token-file", pki.token("reader")).stub()
    assert outcomes(stub, pki.metadata("reader")) == ("OK", "PERMISSION_DENIED")
    stub = serve(index, "--admin-token-file", pki.token("admin")).stub()
    assert outcomes(stub) == ("OK", "PERMISSION_DENIED")
    assert outcomes(stub, pki.metadata("admin")) == ("OK", "OK")


def test_a_reload_changes_the_token_however_it_was_saved(serve, index, pki, tmp_path):
    token = tmp_path / "token"
    token.write_text("first")
    daemon = serve(index, "--token-file", token, "--admin-token-file", pki.token("admin"))
    token.write_bytes("second\r\n".encode("utf-16"))
    daemon.ctl("info", "--token-file", token, status=1)
    daemon.ctl("reload", "--token-file", pki.token("admin"))
    daemon.ctl("info", "--token-file", token)
    token.write_text("\n")
    assert "one word" in daemon.ctl("reload", "--token-file", pki.token("admin"), status=1).stderr
    daemon.ctl("info", status=1)


def test_listening_beyond_loopback_needs_authentication_or_consent(pki):
    def complaint(*flags):
        # The address is checked before the index is read, so nothing ever listens.
        flags = ["--listen", "0.0.0.0:0", "--backends", "cpu", *flags]
        return run("postingd", "serve", "absent.pdx", *flags, status=1).stderr

    assert "--allow-insecure" in complaint()
    assert "--allow-insecure" in complaint(*pki.flags("server"))
    assert "--allow-insecure" in complaint("--admin-token-file", pki.token("admin"))
    assert "absent.pdx" in complaint("--allow-insecure")
    assert "absent.pdx" in complaint("--token-file", pki.token("reader"))
    assert "absent.pdx" in complaint(*pki.flags("server"), "--tls-client-ca", pki.cert("ca"))


def test_bad_security_files_are_named(pki, tmp_path):
    (tmp_path / "blank").write_text("\n")
    server = pki.flags("server")
    for flags, words in [
        (server[:2], "go together"),
        (["--tls-client-ca", pki.cert("ca")], "needs --tls-cert"),
        (["--admin-name", "admin"], "needs --tls-client-ca"),
        ([*server[:3], pki.key("client")], "client.key is not the key of"),
        ([*server[:3], pki.cert("server")], "server.pem: it holds no private key"),
        ([*server, "--tls-client-ca", pki.key("ca")], "ca.key: it holds no certificate"),
        ([*server, "--tls-client-ca", tmp_path / "blank"], "blank: it is not in PEM"),
        (["--token-file", tmp_path / "blank"], "blank: a token is one word"),
        (["--token-file", tmp_path / "none"], "none: cannot open"),
    ]:
        assert words in run("postingd", "serve", "absent.pdx", *flags, status=1).stderr
    assert "empty" in run("postingd", "serve", "absent.pdx", "--token-file", "", status=2).stderr
    done = run("postingd", "serve", "absent.pdx", status=2, env={"POSTINGD_TOKEN_FILE": ""})
    assert "POSTINGD_TOKEN_FILE is empty" in done.stderr


def test_a_token_can_come_through_a_pipe():
    flags = ["--token-file", "-", "--listen", "127.0.0.1:0", "--backends", "cpu"]
    assert (
        "absent.pdx" in run("postingd", "serve", "absent.pdx", *flags, status=1, input="a").stderr
    )
