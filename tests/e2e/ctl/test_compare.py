"""postingctl compare."""

import concurrent.futures
import csv
import html.parser
import io
import json

import grpc
import pytest
from devices import environment_for, simulator
from harness import Daemon, build_index, run

BRIEFLY = ["compare", "--duration", 0, "--lists", 3]
BANDS = ["1-127", "128-1023", "16384-65535"]
ODD_NAME = '=<script>"x",&'


@pytest.fixture(scope="module")
def small_index(tmp_path_factory, lists):
    short = {term: ids for term, ids in lists.items() if term != "long"}
    return build_index(tmp_path_factory.mktemp("compare") / "small.pdx", short)


@pytest.fixture(scope="module")
def all_three(index, small_index):
    env = environment_for(index, "cuda", "opencl")
    with Daemon(small_index, "--backends", "cpu,cuda,opencl", env=env) as running:
        yield running


@pytest.fixture
def faulty_server(serve, pb, small_index):
    """The address of a server whose oddly named GPU gets a docID of long lists wrong."""
    real = serve(small_index).stub()

    def describe(request, _context):
        response = real.Describe(request)
        gpu = pb.BackendInfo(
            backend=pb.BACKEND_CUDA, available=True, device=ODD_NAME, kind=pb.DEVICE_KIND_GPU
        )
        response.backends[1].CopyFrom(gpu)
        return response

    def decode(request, _context):
        on_gpu = request.backend == pb.BACKEND_CUDA
        request.backend = pb.BACKEND_CPU
        response = real.Decode(request)
        if on_gpu and len(response.doc_ids) > 10_000:
            response.doc_ids[9_999] ^= 1
        return response

    methods = {
        "Describe": describe,
        "Decode": decode,
        "GetLengths": lambda request, _context: real.GetLengths(request),
    }
    handlers = {
        name: grpc.unary_unary_rpc_method_handler(
            method, getattr(pb, f"{name}Request").FromString, lambda m: m.SerializeToString()
        )
        for name, method in methods.items()
    }
    service = grpc.method_handlers_generic_handler("postingd.v1.Decoder", handlers)
    server = grpc.server(concurrent.futures.ThreadPoolExecutor(2), [service])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    yield f"127.0.0.1:{port}"
    server.stop(0).wait()


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data


def test_json_has_every_band_on_every_backend(all_three):
    report = json.loads(all_three.ctl(*BRIEFLY, "--json", "--batch", 2).stdout)
    assert report["identical"] and not report["disturbed"]
    assert [(row["band"], row["backend"]) for row in report["rows"]] == [
        (band, backend) for band in BANDS for backend in ["cpu", "cuda", "opencl"]
    ]
    for row in report["rows"]:
        assert row["calls"] == (row["lists"] + 1) // 2
        assert row["docids_per_second"] > 0 and row["kernel_us"] > 0
        assert 0 < row["p50_us"] <= row["p90_us"] <= row["p99_us"]
        assert (row["transfer_us"] == 0) == (row["backend"] == "cpu")
    assert all(backend["device"] and backend["kind"] for backend in report["backends"])


def test_a_sweep_in_a_table_in_csv_and_on_a_page(serve, small_index, tmp_path):
    daemon = serve(small_index, "--backends", "cpu,cuda", env=simulator())
    table = daemon.ctl(*BRIEFLY, "--sweep", "--html", tmp_path / "a.html").stdout
    page = Page(tmp_path / "a.html")
    for text in [table, page.text]:
        assert "(a simulator, not a GPU)" in text and "threads a block" in text
        assert "Crossover: cuda" in text and "identical on every backend" in text
    assert "#" * 20 in table
    assert page.tags.count("svg") == 3 and page.tags.count("circle") == 6 + 6 + 4
    assert not {"src", "href"} & page.attributes

    rows = list(csv.reader(io.StringIO(daemon.ctl(*BRIEFLY, "--sweep", "--csv").stdout)))
    named = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    assert [row["swept_block_threads"] for row in named] == [""] * 6 + ["32", "64", "128", "256"]
    assert {row["identical"] for row in named} == {"true"}


def test_a_sweep_takes_what_one_reply_holds(serve, small_index):
    flags = ["--backends", "cpu,cuda", "--max-reply-bytes", "16KiB"]
    report = serve(small_index, *flags, env=simulator()).ctl(*BRIEFLY, "--sweep", "--json").stdout
    assert [row["identical"] for row in json.loads(report)["sweep"]] == [True] * 4


def test_a_band_that_a_device_does_not_hold_is_skipped(serve, small_index):
    flags = ["--backends", "cpu,cuda", "--device-memory", "22KiB"]
    report = serve(small_index, *flags, env=simulator()).ctl(*BRIEFLY, "--json").stdout
    rows = [row for row in json.loads(report)["rows"] if row["backend"] == "cuda"]
    assert "no room" in rows[0]["skipped"] and rows[0]["identical"] is None
    assert rows[-1]["skipped"] is None and rows[-1]["identical"]


def test_a_device_that_fails_is_an_error(serve, small_index):
    daemon = serve(small_index, "--backends", "cuda", env=simulator(fail="cudaLaunchKernel:1"))
    assert "cudaLaunchKernel" in daemon.ctl(*BRIEFLY, status=1).stderr


def test_the_cpu_alone_claims_no_agreement(daemon):
    table = daemon.ctl(*BRIEFLY).stdout
    assert "no answers were compared" in table and "unavailable" in table


def test_a_wrong_answer_exits_1_and_odd_names_stay_text(faulty_server, tmp_path):
    def compare(*flags):
        return run("postingctl", *BRIEFLY, "--server", faulty_server, *flags, status=1)

    done = compare("--json", "--html", tmp_path / "a.html")
    assert "cuda on lists of 16384-65535" in done.stderr
    report = json.loads(done.stdout)
    assert [row["identical"] for row in report["rows"]] == [True] * 5 + [False]
    assert not report["identical"] and report["backends"][1]["device"] == ODD_NAME
    page = Page(tmp_path / "a.html")
    assert ODD_NAME in page.text and "DIFFER" in page.text and "script" not in page.tags
    assert list(csv.DictReader(io.StringIO(compare("--csv").stdout)))[1]["device"] == "'" + ODD_NAME
