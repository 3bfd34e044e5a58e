"""Shards by document, through postingctl and stock stubs, and filters on shards by term."""

import shutil
import subprocess

import ciff
import grpc
import pytest
from calls import refusal
from harness import Daemon, as_pisa, as_text, command_for, run


def split(source, path, count, *flags, by="documents"):
    """Builds shards from a file or from text, and returns their paths."""
    text = source if isinstance(source, str) else None
    command = ["build", "-" if text else source, "-o", path, "--shards", count, "--shard-by", by]
    run("postingd", *command, *flags, input=text)
    return [path.with_suffix(f".{number}-of-{count}.pdx") for number in range(count)]


def ctl(servers, *command, **options):
    """Each server is a daemon, a file or an address."""
    addresses = [
        each if isinstance(each, str) else getattr(each, "address", f"file:{each}")
        for each in servers
    ]
    return run("postingctl", "--server", ";".join(addresses), *command, **options)


def assert_same_answers(whole, shards, commands, *flags):
    for command in commands:
        wanted = ctl([whole], *command, status=None, text=False)
        assert wanted.stdout, wanted.stderr
        got = ctl(shards, *command, *flags, status=wanted.returncode, text=False)
        assert got.stdout == wanted.stdout, command
        assert flags or got.stderr == wanted.stderr, command


def exported(servers, folder, name, *flags):
    """Every file of an export."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    ctl(servers, "export", "-o", folder / name, *flags)
    return {path.name: path.read_bytes() for path in folder.iterdir()}


FILTERS = [
    ["intersect", "long", "--any", "t1", "--any", "t4", "--any", "t7", "--not", "edges"],
    ["intersect", "--any", "motto", "--any", "nope", "--any", "t4", "--not", "long", "--not", "no"],
    ["intersect", "long", "--not", "t1", "--not", "t4", "--count", "--range", "1000-250000"],
]


@pytest.fixture(scope="module")
def files(tmp_path_factory, whole_index):
    return split(whole_index.with_suffix(".docs"), tmp_path_factory.mktemp("by") / "whole.pdx", 3)


@pytest.fixture(scope="module")
def shards(files):
    with Daemon(files[0]) as first, Daemon(files[1]) as second, Daemon(files[2]) as third:
        yield [first, second, third]


@pytest.mark.parametrize("delivery", ["plain", "packed", "local", "auto"])
def test_shards_answer_as_the_whole_index_does(whole_daemon, shards, tmp_path, delivery):
    (tmp_path / "queries").write_text("long t1 t2\nmotto edges\nt3 t4 t5 nope\n")
    commands = [
        ["export", "-o-", "--format", "text", "--frequencies"],
        ["export", "-o-", "--range", "90000-210000"],
        ["terms", "--index", "whole"],
        ["decode", "t5", "nope", "edges", "empty", "--id", "9,0,99999", "--frequencies"],
        ["intersect", "long", "t5", "--id", "3"],
        *FILTERS,
        ["search", "long", "t1", "edges", "nope", "-k", 300],
        ["search", "long", "-k", 1000, "--scorer", "impact", "--range", "5-200000"],
        ["search", "--queries", tmp_path / "queries", "--scorer", "bm25-pisa", "--b", 1],
    ]
    flags = [] if delivery == "plain" else ["--delivery", delivery]
    assert_same_answers(whole_daemon, shards[::-1], commands, *flags)


def test_shards_by_term_filter_as_the_whole_index_does(whole_daemon, whole_shards):
    assert_same_answers(whole_daemon, whole_shards, FILTERS)
    assert "--shard-by documents" in ctl(whole_shards, "search", "long", status=1).stderr


def test_a_pisa_collection_comes_out_byte_for_byte(shards, whole_index, tmp_path):
    got = exported(shards, tmp_path / "out", "whole.docs", "--frequencies")
    assert len(got) == 5
    assert got == {name: (whole_index.parent / name).read_bytes() for name in got}


CIFF_FILES = {
    **ciff.odd_files(),
    "in order, with gaps and a repeat": ciff.write(
        [ciff.postings_list("zebra", [0, 2, 5, 7, 9], [1, 2, 3, 4, 5], df=6)],
        [(0, "a", 4), (2, "b", 9), (2, "c", 1), (5, "", 3), (7, "e", 8)],
        total_docs=40,
    ),
    "last known by its record": ciff.write(
        [ciff.postings_list("zebra", [1, 2], [1, 2])], [(1, "a", 4), (2, "b", 9), (3, "c", 1)]
    ),
}


@pytest.mark.parametrize("count", [2, 9])
@pytest.mark.parametrize("kind", CIFF_FILES)
def test_odd_ciff_files_come_out_and_rank_as_from_the_whole_index(tmp_path, kind, count):
    source, whole = tmp_path / "in.ciff", tmp_path / "a.pdx"
    source.write_bytes(CIFF_FILES[kind])
    run("postingd", "build", source, "-o", whole, "--frequencies", "yes")
    parts = split(source, whole, count, "--frequencies", "yes")
    assert exported(parts, tmp_path / "out", "a.ciff") == {"a.ciff": CIFF_FILES[kind]}
    search = ["search", "zebra", "ant", "--b", 0.7]
    assert ctl(parts, *search).stdout == ctl([whole], *search).stdout
    if kind != "part":  # PISA cannot hold its names.
        pisa = [tmp_path / "out", "a.docs", "--frequencies"]
        assert exported(parts, *pisa) == exported([whole], *pisa)


@pytest.mark.parametrize("text", ["a\t4\n", "a\t\n", "a\t0,4294967295\nb\t4294967295\n"])
def test_text_without_frequencies_goes_into_more_shards_than_it_has_documents(tmp_path, text):
    parts = split(text, tmp_path / "a.pdx", 5)
    assert sorted(tmp_path.iterdir()) == parts
    assert ctl(parts, "export", "-o-", "--format", "text").stdout == text
    assert "no docIDs" in ctl(parts, "info").stdout
    assert "no frequencies" in ctl(parts, "search", "a", status=1).stderr


def test_every_way_to_build_gives_the_same_shards(files, whole_index, tmp_path):
    from_index = split(whole_index, tmp_path / "whole.pdx", 3, "--threads", 1)
    assert [path.read_bytes() for path in from_index] == [path.read_bytes() for path in files]
    flags = ["--documents", 500, "--terms", 20, "-o", tmp_path / "g.pdx"]
    run("postingd", "generate", *flags)
    run("postingd", "generate", *flags, "--shards", 1, "--shard-by", "documents")
    commands = [["export", "-o-"], ["search", "t1", "t2"]]
    assert_same_answers(tmp_path / "g.pdx", [tmp_path / "g.0-of-1.pdx"], commands)


def test_the_kind_of_shards_needs_their_number(tmp_path):
    done = run("postingd", "generate", "-o", tmp_path / "a", "--shard-by", "documents", status=2)
    assert "requires --shards" in done.stderr


def test_a_shard_that_is_encoded_again_keeps_its_place(files, whole_index, tmp_path):
    again = tmp_path / "whole.1-of-3.pdx"
    parts = [files[0], again, files[2]]
    run("postingd", "build", files[1], "-o", again)
    assert again.read_bytes() == files[1].read_bytes()
    run("postingd", "build", files[1], "-o", again, "--codec", "vbyte")
    assert_same_answers(whole_index, parts, [["export", "-o-"], ["search", "long", "-k", 99]])
    run("postingd", "build", files[1], "-o", again, "--frequencies", "no")
    assert_same_answers(whole_index, parts, [["export", "-o-"]])
    assert "shard 1 of 3" in ctl(parts, "search", "long", status=1).stderr
    for by in ["terms", "documents"]:
        command = ["build", files[1], "-o", again, "--shards", 2, "--shard-by", by]
        assert "itself a shard" in run("postingd", *command, status=1).stderr


def test_a_shard_says_what_it_holds(files, shards, whole_daemon, pb):
    [whole] = whole_daemon.stub().Describe(pb.DescribeRequest()).indexes
    end = 0
    for number, (file, daemon) in enumerate(zip(files, shards, strict=True)):
        [info] = daemon.stub().Describe(pb.DescribeRequest(index="whole")).indexes
        shard = info.document_shard
        assert not info.HasField("shard")
        assert (shard.number, shard.count, shard.first) == (number, 3, end)
        assert (info.lists, info.totals) == (whole.lists, whole.totals)
        assert info.doc_ids == pytest.approx(whole.doc_ids / 3, rel=0.01)
        assert info.bytes < whole.bytes * 0.4
        words = f"{number} of 3, build {shard.build}, by document: docIDs {end} to {shard.end - 1}"
        assert words in run("postingd", "verify", file).stdout
        assert words in daemon.ctl("info").stdout
        end = shard.end
    assert end == 2**32


def test_a_shard_answers_only_those_who_accept_a_part(shards, pb):
    stub = shards[1].stub()
    decode = pb.DecodeRequest(terms=["long"], batch={})
    search = pb.SearchRequest(queries=[{"terms": ["long"]}])
    for call, asked in [
        *((call, decode) for call in [stub.Decode, stub.DecodeStream, stub.DecodeEach]),
        *((call, search) for call in [stub.Search, stub.SearchEach]),
        (stub.Intersect, pb.IntersectRequest(terms=["long"])),
        (stub.GetLengths, pb.GetLengthsRequest(terms=["long"])),
        (stub.ListTerms, pb.ListTermsRequest()),
        (stub.GetDocuments, pb.GetDocumentsRequest(range={})),
    ]:
        for accept, whole in [(False, False), (False, True), (True, True)]:
            asked.accept_document_shard, asked.whole_index = accept, whole
            error = refusal(call, asked)
            assert error.code() == grpc.StatusCode.FAILED_PRECONDITION
            assert "only shard 1 of 3" in error.details()
        asked.whole_index = False
        assert refusal(call, asked) is None


def test_a_shard_stops_at_the_first_document_of_another(shards, collection, pb):
    stub = shards[1].stub()
    shard = stub.Describe(pb.DescribeRequest()).indexes[0].document_shard
    first, last = shard.first, shard.end - 1
    for choice, doc_ids in [
        ({"doc_ids": [last, first, 0, last]}, [last, first]),
        ({"range": {"first": last - 1}}, [last - 1, last]),
        ({"range": {}}, []),
        ({"records_from": last}, [last]),
        ({"records_from": first - 1}, []),
    ]:
        page = stub.GetDocuments(pb.GetDocumentsRequest(accept_document_shard=True, **choice))
        assert (page.doc_ids, page.more) == (doc_ids, True)
        assert page.names == [collection.names[doc_id] for doc_id in doc_ids]


def test_a_wrong_set_is_refused(shards, files, whole_index, tmp_path):
    other_build = split("long\t1:1\n", tmp_path / "whole.pdx", 3)
    by_term = split("long\t1:1\n", tmp_path / "terms.pdx", 3, by="terms")
    for servers, words in [
        (shards[:1], "only shard 0 of 3"),
        (files[:1], "only shard 0 of 3"),
        (shards[:2], "lacks shard 2 of 3"),
        ([*shards, files[0]], "both hold shard 0"),
        ([*shards[:2], other_build[2]], "different builds"),
        ([*shards[:2], by_term[2]], "mixes shards by term and by document"),
        ([*other_build[:2], whole_index], "not a shard"),
    ]:
        for command in [["decode", "motto"], ["search", "motto"], ["export", "-o-"]]:
            done = ctl(servers, *command, status=1)
            assert words in done.stderr and not done.stdout


def test_many_lists_keep_their_order(tmp_path):
    text = as_text({f"t{number}": [number % 7, 7 + number % 11] for number in range(70_000)})
    parts = split(text, tmp_path / "a.pdx", 5)
    assert ctl(parts, "export", "-o-", "--format", "text").stdout == text


def test_a_range_leaves_the_other_shards_alone(serve, files):
    daemons = [serve(file, "--metrics-listen", "127.0.0.1:0") for file in files[::2]]
    for command in [["decode", "long"], ["intersect", "long"], ["search", "long"]]:
        assert ctl([*daemons, files[1]], *command, "--range", "0-99").stdout
    untouched = daemons[1]
    described = untouched.metric("postingd_calls_total", method="Describe")
    assert untouched.metric("postingd_calls_total") == described > 0


@pytest.mark.parametrize("trouble", ["restart", "replica"])
def test_a_long_list_goes_on_after_its_daemon_is_killed(serve, tmp_path, trouble):
    lists = {"long": list(range(0, 6_000_000, 2))}
    parts = split(as_text(lists), tmp_path / "a.pdx", 2)

    def start(number, name):
        return serve(parts[number], "--listen", f"unix:{tmp_path}/{name}")

    first, second = start(0, "a"), start(1, "b")
    spares = [start(0, "c"), start(1, "d")] if trouble == "replica" else []
    groups = [[first, *spares[:1]], [second, *spares[1:]]]
    servers = ";".join(",".join(daemon.address for daemon in group) for group in groups)
    command = command_for("postingctl", "--server", servers, "export", "-o-")
    with subprocess.Popen(command, stdout=subprocess.PIPE) as export:
        received = export.stdout.read(1 << 20)
        first.kill()
        second.kill()
        if trouble == "restart":
            start(0, "a")
            start(1, "b")
        received += export.stdout.read()
    assert (export.returncode, received == as_pisa(lists)) == (0, True)
