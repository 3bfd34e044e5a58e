"""The Python client with TLS and tokens."""

import postingd
import pytest
from harness import Daemon
from postingd import Client, Tls

READS = {
    "decode": lambda client: client.decode(["motto"])[0].tolist() == [2, 3, 4],
    "lengths": lambda client: client.lengths(["motto"]) == [3],
    "intersect": lambda client: client.intersect(["motto"]).tolist() == [2, 3, 4],
    "count_intersection": lambda client: client.count_intersection(["motto"]) == 3,
    "search": lambda client: client.search(["motto"], scorer="impact")[0] == (3, 4, "3"),
    "search_many": lambda client: list(map(len, client.search_many([["motto"], []]))) == [3, 0],
    "terms": lambda client: next(client.terms()).term == "motto",
    "record_batches": lambda client: next(client.record_batches())["term"][0].as_py() == "motto",
    "documents": lambda client: client.documents([3]).lengths.tolist() == [4],
    "document_batches": lambda client: next(client.document_batches())["length"][3].as_py() == 4,
    "describe": lambda client: client.describe().index.name == "sample",
}
CALLS = {**READS, "reload": lambda client: len(client.reload()) == 1}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@pytest.fixture(scope="module")
def index(tiny_whole_index):
    return tiny_whole_index


@pytest.fixture(scope="module")
def guarded(index, pki):
    """Asks for a client's certificate and a token."""
    flags = [*pki.flags("server"), "--tls-client-ca", pki.cert("ca")]
    flags += ["--token-file", pki.token("reader"), "--admin-token-file", pki.token("admin")]
    with Daemon(index, *flags) as daemon:
        yield daemon


def tls(pki, own="client", authority="ca", **more):
    files = {"cert_file": pki.cert(own), "key_file": pki.key(own)} if own else {}
    return Tls(ca_file=pki.cert(authority), **files, **more)


def test_every_public_call_is_tried_here():
    public = {name for name in vars(Client) if not name.startswith("_")}
    assert public == {*CALLS, "close", "deliveries"}


@every_call
def test_the_right_credentials_pass(guarded, pki, call):
    assert call(Client(guarded.address, tls=tls(pki), token_file=pki.token("admin")))


@every_call
def test_a_wrong_or_missing_token_is_refused(guarded, pki, call):
    for token, words in [(None, "needs a token"), ("guess", "refused the token")]:
        with pytest.raises(postingd.AccessError, match=words):
            call(Client(guarded.address, tls=tls(pki), token=token))


@every_call
def test_a_wrong_certificate_is_refused(guarded, pki, call):
    wrong = [tls(pki, "stranger"), tls(pki, None), tls(pki, authority="other-ca"), True, False]
    for choice in [*wrong, tls(pki, server_name="elsewhere")]:
        with pytest.raises(postingd.UnavailableError, match="^cannot reach .* TLS.*$"):
            call(Client(guarded.address, tls=choice, token_file=pki.token("admin")))


def test_a_reader_may_not_reload(guarded, pki):
    client = Client(guarded.address, tls=tls(pki), token=pki.token("reader").read_text())
    assert all(read(client) for read in READS.values())
    with pytest.raises(postingd.AccessError, match="for administrators"):
        client.reload()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_saved_on_windows(guarded, pki, tmp_path, encoding):
    def resaved(path):
        (tmp_path / path.name).write_text(path.read_text(), encoding, newline="\r\n")
        return tmp_path / path.name

    ca, cert, key = map(resaved, [pki.cert("ca"), pki.cert("client"), pki.key("client")])
    own = Tls(ca_file=ca, cert_file=cert, key_file=key)
    assert READS["decode"](
        Client(guarded.address, tls=own, token_file=resaved(pki.token("reader")))
    )


def test_replicas_are_checked_against_their_name(serve, index, pki):
    flags = [*pki.flags("server"), "--admin-token-file", pki.token("admin")]
    names = [serve(index, *flags).address.replace("127.0.0.1", "localhost") for _ in range(2)]
    for address, replicas in [(",".join(names), 2), (f"dns:///{names[0]}", 1)]:
        client = Client(address, tls=tls(pki, None), token_file=pki.token("admin"))
        assert READS["decode"](client)
        assert len(client.reload()) == replicas


def test_unusable_credentials_are_named_and_never_shown(pki, tmp_path):
    (tmp_path / "two").write_text("secret words")
    for options, words in [
        ({"token_file": tmp_path / "none"}, "none: cannot read it"),
        ({"token_file": tmp_path / "two"}, "two: a token is one word"),
        ({"token": ""}, "a token is one word"),
        ({"token": "secret", "token_file": pki.token("reader")}, "not both"),
        ({"tls": Tls(ca_file=tmp_path / "two")}, "not in PEM"),
        ({"tls": Tls(cert_file=pki.cert("client"))}, "go together"),
    ]:
        with pytest.raises(postingd.RequestError, match=words) as caught:
            Client("127.0.0.1:1", **options)
        assert "secret" not in str(caught.value)
