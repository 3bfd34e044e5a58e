"""Calls that work in pages while the index changes under them, and replicas that differ."""

import contextlib
import warnings

import grpc
import pytest
from harness import build_index, run
from postingd import Client, IndexChangedError, ShardSetError
from python_clients import mock_server

SIZE = 300_000  # More docIDs than one page of an intersection holds.
QUERIES = 300  # At k = 1,000, more than either client puts in one batch.


def build_version(path, first):
    """Its list "all" starts at `first`, and that document is the best for "best"."""
    pairs = ",".join(f"{doc_id}:1" for doc_id in range(first, first + SIZE))
    fillers = "".join(f"{'t' * 1000}{number}\t{first}:1\n" for number in range(1100))
    run("postingd", "build", "-", "-o", path, input=f"all\t{pairs}\nbest\t{first}:5\n{fillers}")
    return path


@pytest.fixture(scope="module")
def versions(tmp_path_factory):
    return [build_version(tmp_path_factory.mktemp("v") / "a.pdx", first) for first in (0, 7)]


@pytest.fixture
def reloading(serve, versions):
    """Returns a server that turns to the second version after its first answer to a method."""
    old, new = (
        serve(path).channel(options=[("grpc.max_receive_message_length", -1)]) for path in versions
    )
    with contextlib.ExitStack() as stack:

        def start(trigger):
            answered = set()

            def forward(method):
                def handle(request, context):
                    channel = new if trigger in answered else old
                    answered.add(method)
                    try:
                        return channel.unary_unary(f"/postingd.v1.Decoder/{method}")(request)
                    except grpc.RpcError as error:
                        context.abort(error.code(), error.details())

                return handle

            methods = [
                "Decode",
                "Describe",
                "GetDocuments",
                "GetLengths",
                "Intersect",
                "ListTerms",
                "Search",
            ]
            handlers = {method: forward(method) for method in methods}
            handlers["DecodeStream"] = grpc.unary_stream_rpc_method_handler(
                lambda request, _: new.unary_stream("/postingd.v1.Decoder/DecodeStream")(request)
            )
            return stack.enter_context(mock_server(**handlers))

        yield start


def test_python_starts_again_on_the_new_version(reloading):
    assert Client(reloading("Intersect")).intersect(["all"]).tolist() == list(range(7, 7 + SIZE))
    rankings = Client(reloading("Search")).search_many([["best"]] * QUERIES, 1000)
    assert [ranking[0].doc_id for ranking in rankings] == [7] * QUERIES
    assert len(Client(reloading("GetDocuments")).documents()) == 7 + SIZE


def test_a_client_that_names_a_version_does_not_start_again(reloading, versions):
    version = Client(f"file:{versions[0]}").describe().index.version
    with pytest.raises(IndexChangedError):
        Client(reloading("Intersect"), index_version=version).intersect(["all"])


@pytest.mark.parametrize(
    ("trigger", "command"),
    [
        ("Intersect", ["intersect", "all"]),
        ("Search", ["search", "--queries", "-", "-k", 1000]),
        ("ListTerms", ["terms"]),
        ("GetDocuments", ["documents"]),
    ],
)
def test_postingctl_prints_only_the_new_version(reloading, versions, trigger, command):
    printed = [
        run("postingctl", "--server", address, *command, input="best\n" * QUERIES).stdout
        for address in [reloading(trigger), f"file:{versions[1]}"]
    ]
    assert printed[0] and printed[0] == printed[1]


def test_an_export_to_a_file_starts_again(reloading, versions, tmp_path):
    for name, address in {"a": reloading("GetDocuments"), "b": f"file:{versions[1]}"}.items():
        run("postingctl", "--server", address, "export", "--frequencies", "-o", tmp_path / name)
    for suffix in ["", ".sizes"]:
        assert (tmp_path / f"a{suffix}").read_bytes() == (tmp_path / f"b{suffix}").read_bytes()


@pytest.mark.parametrize("same", [True, False])
def test_commas_are_advised_only_between_copies_of_one_index(serve, tmp_path, same):
    contents = [{"a": [1]}, {"a": [1 if same else 2]}]
    addresses = [serve(build_index(tmp_path / "a.pdx", lists)).address for lists in contents]
    with pytest.raises(ShardSetError) as raised:
        Client(addresses).decode(["a"])
    complaint = run("postingctl", "--server", ";".join(addresses), "decode", "a", status=1).stderr
    for message in str(raised.value), complaint:
        assert ("put commas between replicas" if same else "holds a different one") in message
        assert ("commas" in message) == same

    notes = run("postingctl", "--server", ",".join(addresses), "decode", "a").stderr
    assert notes.count("hold different versions") == (0 if same else 1)
    with warnings.catch_warnings(record=True) as caught, Client(",".join(addresses)) as client:
        warnings.simplefilter("always")
        for _ in range(300):
            client.decode(["a"])
    assert sum("hold different versions" in str(each.message) for each in caught) == (
        0 if same else 1
    )
