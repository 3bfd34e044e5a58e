"""The command-line client."""

import json
import re
import subprocess

import pytest
from harness import as_pisa, as_text, build_index, command_for, run


def test_decode_names_a_missing_term_and_prints_the_others(daemon):
    done = daemon.ctl("decode", "motto", "nope", "empty", "--id", 3, status=1)
    assert done.stdout == "motto\t2,3,4\nempty\t\nnaïve\t7\n"
    assert '"nope"' in done.stderr


@pytest.mark.parametrize("delivery", [[], ["--packed"], ["--backend", "cpu"]])
def test_an_export_is_the_input(daemon, lists, tmp_path, delivery):
    daemon.ctl("export", "-o", tmp_path / "out.docs", *delivery)
    assert (tmp_path / "out.docs").read_bytes() == as_pisa(lists)
    assert (tmp_path / "out.terms").read_text().splitlines() == list(lists)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_export_of_a_file_of_terms(daemon, lists, tmp_path, encoding):
    (tmp_path / "terms").write_bytes("naïve\r\n\r\nlong\r\n".encode(encoding))
    daemon.ctl("export", "-o", tmp_path / "out.tsv", "--terms", tmp_path / "terms")
    assert (tmp_path / "out.tsv").read_text() == as_text({"naïve": [7], "long": lists["long"]})


def test_a_failed_export_leaves_the_old_output(daemon, tmp_path):
    (tmp_path / "out.docs").write_text("old")
    daemon.ctl("export", "-o", tmp_path / "out.docs", "--backend", "cuda", status=1)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.docs", "old")]


def test_awkward_terms_survive_a_round_trip(serve, tmp_path, pb):
    terms = ["a\tb", "a,b", 'say "hi"', "\x1b[31m", "two\nlines", "=1+1", " pad ", "<b>"]
    quoted = {'"' + term.replace('"', '""') + '"': [1, 2] for term in terms}
    daemon = serve(build_index(tmp_path / "a.pdx", {"plain": [1], **quoted}))
    assert daemon.stub().ListTerms(pb.ListTermsRequest()).terms == ["plain", *terms]
    daemon.ctl("export", "-o", tmp_path / "out.tsv")
    run("postingd", "build", tmp_path / "out.tsv", "-o", tmp_path / "b.pdx")
    assert (tmp_path / "b.pdx").read_bytes() == (tmp_path / "a.pdx").read_bytes()


def test_intersect(daemon, lists):
    assert daemon.ctl("intersect", "motto", "run").stdout == "\n"
    assert daemon.ctl("intersect", "run", "--range", "1698-").stdout == "1698,1699\n"
    assert daemon.ctl("intersect", "long", "long", "--count").stdout == f"{len(lists['long'])}\n"
    assert daemon.ctl("intersect", "long").stdout == ",".join(map(str, lists["long"])) + "\n"


def test_info_and_terms(daemon, lists):
    assert (
        f"{len(lists)} lists, {sum(map(len, lists.values()))} docIDs" in daemon.ctl("info").stdout
    )
    assert daemon.ctl("terms").stdout == "".join(f"{t}\t{len(i)}\n" for t, i in lists.items())


@pytest.mark.parametrize("pace", [["--concurrency", 3], ["--rate", 2000]])
def test_load_counts_what_it_fetched(daemon, tmp_path, pace):
    (tmp_path / "queries").write_text("motto run\nnope naïve\n" * 50)
    report = json.loads(
        daemon.ctl("load", "--queries", tmp_path / "queries", "--json", *pace).stdout
    )
    counts = [report[key] for key in ["calls", "errors", "missing_terms", "docids"]]
    assert counts == [100, 0, 50, 50 * 704]
    latency = report["latency_us"]
    assert 0 < latency["p50"] <= latency["p99"] <= latency["p99.9"]


def test_no_server_is_one_line_of_advice(tmp_path):
    done = run("postingctl", "info", "--server", f"unix:{tmp_path}/none", status=1)
    assert re.fullmatch("postingctl: cannot reach unix:.*postingd serve.*\n", done.stderr)


@pytest.mark.parametrize(
    "arguments",
    [
        ["postingctl"],
        ["postingctl", "decode"],
        ["postingctl", "decode", "a", "--range", "9-1"],
        ["postingctl", "export"],
        ["postingd", "serve"],
        ["postingd", "build", "in", "-o", "out", "--codec", "zip"],
        ["postingd", "verify", "a.pdx", "--nonsense"],
    ],
)
def test_wrong_usage_is_one_line_and_status_2(arguments):
    assert re.fullmatch(".*--help'\n", run(*arguments, status=2).stderr)


@pytest.mark.parametrize("program", ["postingd", "postingctl"])
def test_every_command_has_examples(program):
    assert re.fullmatch(program + r" \d+\.\d+\.\d+\n", run(program, "--version").stdout)
    commands = re.findall(r"^  (\w+)  ", run(program, "--help").stdout, re.MULTILINE)
    assert len(commands) >= 5
    for command in commands:
        assert (
            f"{program} {command}" in run(program, command, "--help").stdout.split("Examples:")[1]
        )


def test_arguments_are_taken_as_typed(serve, tmp_path):
    terms = ["CLS", "[CLS]", "[a,b]", "[]", "++", "{}", "info", "010", "-x", "--", "--id"]
    lists = {term: [number] for number, term in enumerate(terms)}
    daemon = serve(build_index(tmp_path / "[a,b]", lists, "--separator", "tab"))
    for split in [0, 1, 8]:
        done = daemon.ctl(
            "decode", *terms[:split], "--", *terms[split:], env={"POSTINGCTL_ID": "0"}
        )
        assert done.stdout == as_text(lists)
    assert daemon.ctl("decode", "--id", "010,08").stdout == "--id\t10\n-x\t8\n"
    daemon.ctl("info", "--timeout", "nan", status=2)


def test_the_terms_that_it_prints_can_be_exported(serve, tmp_path):
    lists = {'" pad "': [1], '"""quoted"""': [2]}
    daemon = serve(build_index(tmp_path / "a.pdx", lists))
    terms = re.sub("\t.*", "", daemon.ctl("terms").stdout)
    done = daemon.ctl("export", "-o", "-", "--format", "text", "--terms", "-", input=terms)
    assert done.stdout == as_text(lists)


@pytest.mark.parametrize("name", ["listing", "quoted", "all.terms"])
def test_every_file_of_terms_that_it_writes_reads_back(serve, tmp_path, name):
    terms = ["\ufeffmark", "plain", "new york", "", " pad ", '" pad "', "a\t5", "a\rb", "7:x"]
    if name != "all.terms":
        terms.append("two\r\nlines")
    lists = {'"' + term.replace('"', '""') + '"': [i, 20] for i, term in enumerate(terms)}
    daemon = serve(build_index(tmp_path / "a.pdx", lists))
    everything = daemon.ctl("export", "-o", "-", text=False).stdout
    file = tmp_path / name
    if name == "all.terms":
        daemon.ctl("export", "-o", tmp_path / "all.docs")
    else:
        listing = daemon.ctl("terms", text=False).stdout
        file.write_bytes(listing if name == "listing" else listing.replace(b"\t2\n", b"\n"))

    assert daemon.ctl("export", "-o", "-", "--terms", file, text=False).stdout == everything
    report = json.loads(daemon.ctl("load", "--queries", file, "--json").stdout)
    counts = [report[key] for key in ["calls", "missing_terms", "docids"]]
    assert counts == [len(terms), 0, 2 * len(terms)]
    rebuild = ["build", "-", "--terms", file, "-o", tmp_path / "b.pdx"]
    run("postingd", *rebuild, input=everything, text=False)
    assert (tmp_path / "b.pdx").read_bytes() == (tmp_path / "a.pdx").read_bytes()


@pytest.mark.parametrize("mark", [":", "\t"])
def test_load_says_that_it_took_ids_and_a_flag_overrules_it(daemon, mark):
    def load(*flags):
        topics = f"201{mark}motto\n202{mark}naïve motto\n"
        done = daemon.ctl("load", "--queries", "-", "--json", *flags, input=topics)
        return json.loads(done.stdout)["missing_terms"], done.stderr

    missing, note = load()
    assert missing == 0 and "as an ID; --query-format words" in note
    assert load("--query-format", "words") == (2, "")


def test_an_export_to_a_name_for_standard_output_appends(daemon, lists, tmp_path):
    (tmp_path / "stdout").symlink_to("/proc/self/fd/1")
    (tmp_path / "log").write_text("old")
    command = ["export", "-o", tmp_path / "stdout", "--server", daemon.address]
    with (tmp_path / "log").open("ab") as log:
        subprocess.run(command_for("postingctl", *command), stdout=log, check=True)
    assert (tmp_path / "log").read_bytes() == b"old" + as_pisa(lists)
    assert "--format" in daemon.ctl("export", "-o", tmp_path / "a.csv", status=1).stderr
    assert len(list(tmp_path.iterdir())) == 2


def test_the_help_shows_dots_only_where_several_values_may_follow():
    for command in ["intersect", "search", "decode"]:
        text = run("postingctl", command, "--help").stdout
        assert "TERM TEXT ..." in text
        assert not [line for line in text.splitlines() if line.startswith("  -") and "..." in line]
