"""build, generate, verify and bench."""

import json
import os
import platform
import re
import shutil
import subprocess
import tarfile
import zipfile
from pathlib import Path

import pytest
from harness import as_pisa, as_text, build_index, command_for, run, sample_lists, wait_until

CODECS = re.search(r"--codec TEXT:\{(.*?)\}", run("postingd", "build", "--help").stdout)[1]


@pytest.mark.parametrize("codec", CODECS.split(","))
def test_every_codec_serves_lists_ranges_and_intersections(serve, tmp_path, codec):
    lists = sample_lists(longest=40_000)
    source = build_index(tmp_path / "source.pdx", lists)
    run("postingd", "build", source, "-o", tmp_path / "a.pdx", "--codec", codec)
    assert f" {codec}: " in run("postingd", "verify", tmp_path / "a.pdx").stdout
    daemon = serve(tmp_path / "a.pdx", "--chunk-bytes", "16KiB")
    for delivery in [[], ["--packed"]]:
        assert daemon.ctl("export", "-o", "-", *delivery, text=False).stdout == as_pisa(lists)
        ranged = daemon.ctl("decode", "long", "--range", "999-70001", *delivery).stdout
        assert ranged == as_text({"long": [i for i in lists["long"] if 999 <= i <= 70001]})
    shared = sorted(set(lists["long"]) & set(lists["medium"]))
    assert daemon.ctl("intersect", "long", "medium").stdout == ",".join(map(str, shared)) + "\n"


def test_a_list_that_the_codec_cannot_hold_is_reported(tmp_path):
    flags = ["-o", tmp_path / "a.pdx", "--codec", "modified9"]
    done = run("postingd", "build", "-", *flags, input="a\t1,2\nwide\t1,4000000000\n")
    assert 'in 1 of the lists, the first "wide"' in done.stderr


@pytest.mark.parametrize("name", ["wikileaks-noquotes", "uscensus2000"])
def test_auto_is_within_two_percent_of_pfor_and_ef_on_roaring_sets(public_data, tmp_path, name):
    shutil.unpack_archive(public_data / f"{name}.zip", tmp_path / "lists")
    sizes = {}
    for codec in ["auto", "pfor", "ef"]:
        done = run("postingd", "build", tmp_path / "lists", "-o", tmp_path / "a", "--codec", codec)
        assert "200 lists" in done.stdout
        sizes[codec] = (tmp_path / "a").stat().st_size
    assert sizes["auto"] <= 1.02 * min(sizes["pfor"], sizes["ef"])


@pytest.mark.parametrize("name", ["vaswani", "wikileaks-noquotes", "uscensus2000"])
def test_a_download_builds_as_its_unpacked_folder_does(public_data, tmp_path, name):
    archive = public_data / f"{name}.zip"
    shutil.unpack_archive(archive, tmp_path / "unpacked")
    run("postingd", "build", tmp_path / "unpacked", "-o", tmp_path / "a")
    run("postingd", "build", archive, "-o", tmp_path / "b")
    run("postingd", "build", "-", "-o", tmp_path / "c", input=archive.read_bytes(), text=False)
    assert len({(tmp_path / built).read_bytes() for built in "abc"}) == 1
    first = {"vaswani": "measur"}.get(name, f"{name}.csv0")
    run("postingctl", "decode", first, "--server", f"file:{tmp_path}/b")


def test_names_in_archives_are_utf8_in_any_locale(tmp_path):
    lists = {"naïve": [1], "猫": [2]}
    with (
        zipfile.ZipFile(tmp_path / "zip", "w") as zipped,
        tarfile.open(tmp_path / "tar", "w") as tar,
    ):
        for term, [doc_id] in lists.items():
            (tmp_path / term).write_text(str(doc_id))
            zipped.write(tmp_path / term, term)
            tar.add(tmp_path / term, term)
    expected = build_index(tmp_path / "expected.pdx", lists).read_bytes()
    for archive in ["zip", "tar"]:
        run("postingd", "build", archive, "-o", "a.pdx", cwd=tmp_path, env={"LC_ALL": "C"})
        assert (tmp_path / "a.pdx").read_bytes() == expected


def test_flags_that_do_not_apply_to_an_index_draw_notes(index, tmp_path):
    done = run("postingd", "build", index, "-o", tmp_path / "a", "--sort", "--header", "yes")
    assert re.findall(r"note: (\S+) does not apply to a .pdx", done.stderr) == [
        "--header",
        "--sort",
    ]


def test_a_ciff_export_decodes_to_its_known_lists(serve, public_data, tmp_path):
    toy = public_data / "toy-complete-20200309"
    done = run("postingd", "build", f"{toy}.ciff.gz", "-o", tmp_path / "toy.pdx")
    assert "has frequencies" in done.stderr and "lengths and names" in done.stderr
    exported = serve(tmp_path / "toy.pdx").ctl("export", "-o", "-", "--format", "text").stdout
    assert exported == Path(f"{toy}.expected.tsv").read_text()


def test_the_bytes_do_not_depend_on_the_threads(tmp_path, lists, index):
    for threads in [1, 5]:
        built = build_index(tmp_path / "a.pdx", lists, "--threads", threads)
        assert built.read_bytes() == index.read_bytes()


def test_a_generated_index_depends_on_its_seed(tmp_path):
    def generate(*flags):
        path = tmp_path / "g.pdx"
        done = run("postingd", "generate", "-o", path, "--documents", 9000, "--terms", 50, *flags)
        return done.stdout, path.read_bytes()

    assert generate("--seed", 7) == generate("--seed", 7) != generate("--seed", 8)
    assert "50 lists, 450 docIDs" in generate("--distribution", "uniform")[0]
    assert "50 lists, 225000 docIDs" in generate("--exponent", 0)[0]


@pytest.mark.parametrize("doc_ids", ["5,3", "3,3", "3,4294967296", "3,-4"])
def test_bad_doc_ids_leave_the_old_output(tmp_path, doc_ids):
    (tmp_path / "in.txt").write_text(f"fine\t1,2\nmotto\t{doc_ids}\n")
    (tmp_path / "out.pdx").write_text("old")
    done = run("postingd", "build", "in.txt", "-o", "out.pdx", status=1, cwd=tmp_path)
    assert re.fullmatch(r'postingd: in.txt.*2.*"motto".*\n', done.stderr)
    assert (tmp_path / "out.pdx").read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["in.txt", "out.pdx"]


@pytest.mark.parametrize("flags", [[], ["--shards", 2]])
@pytest.mark.parametrize("room", [0, 100_000, -1])
def test_a_full_disk_leaves_the_old_output(tmp_path, index, flags, room):
    run("postingd", "build", index, "-o", tmp_path / "out.pdx", *flags)
    room %= max(path.stat().st_size for path in tmp_path.iterdir())
    for path in tmp_path.iterdir():
        path.write_text("old")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    build = command_for("postingd", "build", index, "-o", tmp_path / "out.pdx", *flags)
    done = subprocess.run(["prlimit", f"--fsize={room}", *build], capture_output=True, text=True)
    assert done.returncode == 1 and "cannot write" in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("written", [0, 1, 4 << 20])
def test_a_killed_build_leaves_the_old_output(tmp_path, written):
    (tmp_path / "out.pdx").write_text("old")
    endless = ["--distribution", "uniform", "--terms", 4_000_000_000, "--density", 0.2]
    process = subprocess.Popen(
        command_for("postingd", "generate", "-o", "out.pdx", *endless), cwd=tmp_path
    )

    def output_has_grown():
        try:
            files = Path(f"/proc/{process.pid}/fd").iterdir()
            sizes = [f.stat().st_size for f in files if f.readlink().parent == tmp_path]
        except FileNotFoundError:
            return False
        return sizes and sizes[0] >= written

    try:
        wait_until(output_has_grown)
    finally:
        process.kill()
        process.wait()
    assert [(path.name, path.read_text()) for path in tmp_path.glob("*.pdx")] == [
        ("out.pdx", "old")
    ]


@pytest.mark.parametrize("command", ["verify", "serve"])
def test_a_damaged_index_is_refused_with_the_cause(tmp_path, index, command):
    whole = index.read_bytes()
    flipped = whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:]
    flags = ["--listen", "127.0.0.1:0", "--backends", "cpu"] if command == "serve" else []
    for content, cause in [(whole[:-1], "truncated"), (flipped, "checksum"), (b"a\t1\n", "build")]:
        (tmp_path / "bad.pdx").write_bytes(content)
        done = run("postingd", command, tmp_path / "bad.pdx", *flags, status=1)
        assert re.fullmatch(f"postingd: .*bad.pdx: .*{cause}.*\n", done.stderr)


def test_bench_prints_a_row_for_each_codec_and_band(index, tmp_path):
    flags = ["--codec", "ef", "--sweep", "c=1,4", "--json", "--plot", tmp_path / "plot.svg"]
    done = run("postingd", "bench", index, *flags, env={"POSTINGD_ISA": "scalar"})
    rows = json.loads(done.stdout)["rows"]
    bands = ["1-127", "128-4095", "4096-65535", "65536+", "128+", "all"]
    assert [(row["band"], row["codec"]) for row in rows] == [
        (band, codec) for band in bands for codec in ["memcpy", "memset", "ef", "ef"]
    ]
    assert all(row["isa"] == "scalar" and row["docids_per_second"] > 0 for row in rows)
    assert (
        rows[0]["bits_per_docid"] == 32 and rows[-2]["bits_per_docid"] < rows[-1]["bits_per_docid"]
    )
    assert "ef c=4" in (tmp_path / "plot.svg").read_text()


def test_an_instruction_set_that_the_processor_lacks_is_an_error(index):
    foreign = "neon" if platform.machine() == "x86_64" else "avx2"
    assert (
        "lacks" in run("postingd", "verify", index, status=1, env={"POSTINGD_ISA": foreign}).stderr
    )


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64") or "SANITIZER" in os.environ,
    reason="needs qemu-x86_64, and a build without sanitizers",
)
def test_the_program_runs_on_a_processor_without_avx(index):
    command = ["qemu-x86_64", "-cpu", "qemu64", *command_for("postingd", "bench", index)]
    done = subprocess.run([*command, "--band", "128-4095"], capture_output=True, text=True)
    assert "instruction set: scalar" in done.stdout, done.stderr


@pytest.mark.parametrize("source", ["a", "a.docs"])
@pytest.mark.parametrize("output", ["a.docs", "a.terms"])
def test_build_does_not_overwrite_its_input(tmp_path, source, output):
    (tmp_path / "a.docs").write_bytes(as_pisa({"motto": [1]}))
    (tmp_path / "a.terms").write_text("motto\n")
    done = run("postingd", "build", source, "-o", output, status=1, cwd=tmp_path)
    assert "is the input" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "victim"),
    [
        ("pisa -o pisa/fwd.terms", "pisa/fwd.terms"),
        ("pisa/inv -o pisa/inv.freqs", "pisa/inv.freqs"),
        ("pisa --terms t.0-of-1.pdx -o t --shards 1", "t.0-of-1.pdx"),
        ("lists -o lists/a.txt", "lists/a.txt"),
        ("pisa.zip -o pisa.zip", "pisa.zip"),
        ("- -o piped.tsv", "piped.tsv"),
    ],
)
def test_build_overwrites_no_part_of_its_input(tmp_path, arguments, victim):
    files = {
        "pisa/inv.docs": as_pisa({"motto": [1]}),
        "pisa/inv.freqs": b"\1\0\0\0" * 2,
        "pisa/fwd.terms": b"motto\n",
        "t.0-of-1.pdx": b"motto\n",
        "lists/a.txt": b"1\n",
        "piped.tsv": b"a\t1\n",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    shutil.make_archive(tmp_path / "pisa", "zip", tmp_path / "pisa")
    before = (tmp_path / victim).read_bytes()
    with (tmp_path / "piped.tsv").open() as piped:
        done = run("postingd", "build", *arguments.split(), status=1, cwd=tmp_path, stdin=piped)
    assert f"{victim} is the input" in done.stderr
    assert (tmp_path / victim).read_bytes() == before


def test_shards_are_named_after_a_file(index, tmp_path):
    run("postingd", "build", index, "-o", f"{tmp_path}/", "--shards", 1, status=1)
    run("postingd", "build", index, "-o", tmp_path / "crawl.2024", "--shards", 1)
    assert os.listdir(tmp_path) == ["crawl.2024.0-of-1.pdx"]
