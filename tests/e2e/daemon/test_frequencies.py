"""Frequencies, lengths and names, from `build` to a stock client and postingctl."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from calls import refusal
from devices import environment_for
from harness import command_for, run, wait_until


def line(term, doc_ids, frequencies):
    return f"{term}\t{','.join(map('{}:{}'.format, doc_ids, frequencies))}\n"


def gathered(messages):
    results = {}
    for piece in (piece for message in messages for piece in message.lists):
        doc_ids, frequencies = results.setdefault(piece.term, ([], []))
        doc_ids += piece.doc_ids
        frequencies += piece.frequencies
    return results


@pytest.fixture(params=["plain", "packed", "local", "file", "shards", "packed shards"])
def ctl(request, whole_daemon, whole_index, whole_shards):
    way = request.param.split()
    servers = {"file": f"file:{whole_index}", "shards": ";".join(whole_shards)}
    flags = ["--server", servers.get(way[-1], whole_daemon.address)]
    flags += ["--delivery", "plain" if way[0] in servers else way[0]]
    return lambda *arguments, **options: run("postingctl", *flags, *arguments, **options)


@pytest.mark.parametrize("backend", ["cpu", "opencl", "cuda"])
def test_a_stock_client_gets_them_from_any_backend(serve, whole_index, collection, pb, backend):
    env = environment_for(whole_index, backend)
    daemon = serve(whole_index, "--backends", backend, "--chunk-bytes", "16KiB", env=env)
    terms = [*collection.doc_ids][:12]
    request = pb.DecodeRequest(
        terms=[*terms, "nope"],
        range={"first": 1, "last": 30_000},
        with_frequencies=True,
        backend=f"BACKEND_{backend.upper()}",
    )
    expected = {term: collection.within(term, 1, 30_000) for term in terms} | {"nope": ([], [])}
    stub = daemon.stub()
    assert gathered([stub.Decode(request)]) == gathered(stub.DecodeStream(request)) == expected
    request.batch.SetInParent()
    replies = [*stub.DecodeEach(iter([request]))]
    assert all(reply.batch.with_frequencies for reply in replies)
    flat = [frequency for _, frequencies in expected.values() for frequency in frequencies]
    assert [frequency for reply in replies for frequency in reply.frequencies] == flat


def test_a_stream_resumes_within_a_tile_and_keeps_to_its_size(whole_daemon, collection, pb):
    request = pb.DecodeRequest(terms=["long"], with_frequencies=True, resume_from={"offset": 1001})
    messages = [*whole_daemon.stub().DecodeStream(request)]
    assert len(messages) > 2 and max(message.ByteSize() for message in messages) <= 512 << 10
    expected = collection.doc_ids["long"][1001:], collection.frequencies["long"][1001:]
    assert gathered(messages) == {"long": expected}
    assert not whole_daemon.stub().Decode(pb.DecodeRequest(terms=["motto"])).lists[0].frequencies


def test_every_path_gives_the_same(ctl, collection, whole_index, tmp_path):
    terms = ["motto", "long", "empty", "edges", "t1"]
    done = ctl("decode", *terms, "--frequencies", "--range", "1-150000")
    assert done.stdout == "".join(line(t, *collection.within(t, 1, 150_000)) for t in terms)

    done = ctl("documents", 7, 2**32 - 1, 2, 1, status=1)
    lengths = collection.lengths
    assert done.stdout == f'7\t{lengths[7]}\tD7\n2\t{lengths[2]}\t"a\tb"\n1\t{lengths[1]}\t""\n'
    assert "missing document 4294967295" in done.stderr
    assert ctl("documents", "--range", "299999-").stdout == f"299999\t{lengths[-1]}\tD299999\n"
    assert f"names; 300000 documents of mean length {sum(lengths) / 3e5:.2f}" in ctl("info").stdout

    ctl("export", "-o", tmp_path / "out.docs", "--frequencies")
    for suffix in [".docs", ".freqs", ".sizes", ".terms", ".documents"]:
        original = whole_index.with_suffix(suffix).read_bytes()
        assert (tmp_path / f"out{suffix}").read_bytes() == original, suffix


@pytest.mark.parametrize("delivery", ["plain", "packed"])
def test_a_broken_stream_goes_on(serve, whole_index, collection, tmp_path, delivery):
    flags = [whole_index, "--listen", f"unix:{tmp_path}/socket", "--metrics-listen", "127.0.0.1:0"]
    first, copies = serve(*flags), 20 if delivery == "plain" else 100
    arguments = ["decode", *["long"] * copies, "--frequencies", "--delivery", delivery]
    command = command_for("postingctl", "--server", first.address, *arguments)
    expected = line("long", collection.doc_ids["long"], collection.frequencies["long"]).encode()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as reader:
        assert reader.stdout.readline() == expected
        first.kill()
        second = serve(*flags)
        assert [each == expected for each in reader.stdout] == [True] * (copies - 1)
    assert reader.returncode == 0
    wait_until(lambda: second.metric("postingd_calls_total", method="DecodeStream") == 1)


def test_documents_come_in_pages(whole_daemon, collection, pb):
    stub, names = whole_daemon.stub(), []
    while True:
        page = stub.GetDocuments(pb.GetDocumentsRequest(range={"first": len(names)}))
        assert page.ByteSize() <= 1 << 20 and page.doc_ids[0] == len(names)
        names += page.names
        if not page.more:
            break
    assert names == collection.names
    page = stub.GetDocuments(pb.GetDocumentsRequest(doc_ids=[5, 300_000], names="NAMES_NEVER"))
    assert (page.lengths, page.names, page.missing) == ([collection.lengths[5], 0], [], [1])
    both = pb.GetDocumentsRequest(doc_ids=[1], range={})
    assert refusal(stub.GetDocuments, both).code().name == "INVALID_ARGUMENT"
    [index] = stub.Describe(pb.DescribeRequest()).indexes
    assert index.has_names and index.totals.total_length == sum(collection.lengths)


@pytest.mark.parametrize("delivery", ["plain", "local"])
def test_what_an_index_lacks_is_refused_with_advice(daemon, tmp_path, delivery):
    for command in [
        ["decode", "motto", "--frequencies"],
        ["documents", 2],
        ["export", "-o", tmp_path / "a.docs", "--frequencies"],
        ["export", "-o", tmp_path / "a.ciff"],
    ]:
        assert "--frequencies yes" in daemon.ctl(*command, "--delivery", delivery, status=1).stderr
    assert not [*tmp_path.iterdir()]


def test_names_that_an_index_lacks_are_refused_only_if_demanded(serve, tmp_path, pb):
    run("postingd", "build", "-", "-o", tmp_path / "a.pdx", input="term,doc_id,tf\nant,1,3\n")
    stub = serve(tmp_path / "a.pdx").stub()
    assert stub.GetDocuments(pb.GetDocumentsRequest(range={})).lengths == [0, 3]
    error = refusal(stub.GetDocuments, pb.GetDocumentsRequest(range={}, names="NAMES_ALWAYS"))
    assert error.code().name == "FAILED_PRECONDITION" and ".documents" in error.details()


def test_a_server_that_ignores_the_request_for_them_is_noticed(pb):
    def decode(request, context):
        batch = {"counts": [1], "backends": b"\1", "term_sizes": [0], "last": True}
        return pb.DecodeResponse(batch=batch, doc_ids=[7]).SerializeToString()

    methods = {"Decode": grpc.unary_unary_rpc_method_handler(decode)}
    handler = grpc.method_handlers_generic_handler("postingd.v1.Decoder", methods)
    older = grpc.server(ThreadPoolExecutor(1), [handler])
    command = ["--server", f"127.0.0.1:{older.add_insecure_port('127.0.0.1:0')}", "decode", "a"]
    older.start()
    try:
        assert run("postingctl", *command).stdout == '""\t7\n'
        assert "upgrade it" in run("postingctl", *command, "--frequencies", status=1).stderr
    finally:
        older.stop(0)


def test_encoding_again_keeps_them_or_drops_them_as_told(whole_index, tmp_path):
    def built(source, name, *flags):
        run("postingd", "build", source, "-o", tmp_path / name, *flags)
        return (tmp_path / name).read_bytes()

    def optional_sections(path):
        content = path.read_bytes()
        sections = content[-24 * int.from_bytes(content[12:16], "little") :]
        return sections[sections.index(b"FREQ") :]  # Their sizes and checksums.

    for source in [whole_index, whole_index.with_suffix(".1-of-2.pdx")]:
        built(source, "for.pdx", "--codec", "for")
        assert built(tmp_path / "for.pdx", "back.pdx") == built(source, "direct.pdx")
        assert optional_sections(tmp_path / "back.pdx") == optional_sections(source)
    plain = built(whole_index.with_suffix(".docs"), "plain.pdx", "--frequencies", "no")
    assert built(whole_index, "dropped.pdx", "--frequencies", "no") == plain
    command = ["build", tmp_path / "plain.pdx", "-o", tmp_path / "x.pdx", "--frequencies", "yes"]
    assert "plain.pdx: this index has no frequencies" in run("postingd", *command, status=1).stderr


def test_a_full_disk_is_an_error_and_no_reason_to_drop_them(whole_index, tmp_path):
    command = command_for(
        "postingd", "build", whole_index.with_suffix(".docs"), "-o", tmp_path / "a"
    )
    script = ["bash", "-c", 'trap "" XFSZ; ulimit -f 900; exec "$@"', "-", *command]
    done = subprocess.run(script, capture_output=True, text=True)
    assert done.returncode == 1 and "cannot spill" in done.stderr and not [*tmp_path.iterdir()]


def test_an_error_says_if_frequencies_may_have_been_read_as_doc_ids(tmp_path):
    command, rows = ["build", "-", "-o", tmp_path / "a.pdx"], "term doc_id tf\na 1 2\nb 5 3\n"
    assert "--frequencies yes reads" in run("postingd", *command, input=rows, status=1).stderr
    run("postingd", *command, "--frequencies", "yes", input=rows)
    done = run("postingctl", f"--server=file:{tmp_path}/a.pdx", "decode", "b", "--frequencies")
    assert done.stdout == "b\t5:3\n"


@pytest.mark.parametrize(
    "text", ['{"vector": {"a": 4294967295, "b": 1}}\n', "a\t0:4294967295\nb\t0:1\n"]
)
def test_a_length_stops_at_32_bits_in_every_format(tmp_path, text):
    run("postingd", "build", "-", "-o", tmp_path / "a.pdx", input=text)
    done = run("postingctl", f"--server=file:{tmp_path}/a.pdx", "documents")
    assert done.stdout == "0\t4294967295\n"


def test_shards_that_differ_only_in_frequencies_do_not_mix(tmp_path):
    for name, frequency in [("a", 1), ("b", 2)]:
        rows = f"term,doc_id,tf\nant,1,{frequency}\nbee,1,{3 - frequency}\n"
        run("postingd", "build", "-", "-o", tmp_path / f"{name}.pdx", "--shards", 2, input=rows)
    servers = f"file:{tmp_path}/a.0-of-2.pdx;file:{tmp_path}/b.1-of-2.pdx"
    assert "different builds" in run("postingctl", "--server", servers, "info", status=1).stderr


def test_generated_frequencies_leave_the_doc_ids_alone_and_are_timed(tmp_path):
    outputs = []
    for choice in ["no", "auto"]:
        path = tmp_path / f"{choice}.pdx"
        run("postingd", "generate", "-o", path, "--documents", 2000, "--frequencies", choice)
        outputs.append(run("postingctl", "--server", f"file:{path}", "decode", "t0", "t9").stdout)
        report = json.loads(run("postingd", "bench", path, "--codec", "auto", "--json").stdout)
        assert {row["codec"] for row in report["rows"]} == {"memcpy", "memset", "auto"}
        assert ("frequencies" in report) == (choice == "auto")
    assert outputs[0] == outputs[1]
    assert 1.9 < next(r for r in report["frequencies"] if r["band"] == "128+")["bits_per_docid"] < 3
