"""Whole collections going in and coming out again."""

import gzip
import zipfile
from pathlib import Path

import ciff
import pytest
from harness import ROOT, run

RELEASED = ROOT / "tests/data/format-1"


@pytest.fixture
def export(tmp_path):
    """Builds an index from a file, or from its content, and exports that."""

    def through(source, name, *flags, shards=0, **options):
        if isinstance(source, bytes):
            (tmp_path / "in").write_bytes(source)
            source = tmp_path / "in"
        split = ["--shards", shards] if shards else []
        run("postingd", "build", source, "-o", tmp_path / "a.pdx", "--frequencies", "yes", *split)
        files = [f"a.{number}-of-{shards}.pdx" for number in range(shards)] or ["a.pdx"]
        server = ";".join(f"file:{tmp_path / file}" for file in files)
        command = ["--server", server, "export", "-o", tmp_path / name, *flags]
        done = run("postingctl", *command, **options)
        return done.stderr if done.returncode else (tmp_path / name).read_bytes()

    return through


@pytest.mark.parametrize("kind", ciff.odd_files())
def test_ciff_comes_out_byte_for_byte(export, kind):
    content = ciff.odd_files()[kind]
    assert export(content, "out.ciff") == content
    assert gzip.decompress(export(content, "out.gz", "--format", "ciff", shards=3)) == content


def test_anserinis_ciff_comes_out_byte_for_byte(export, public_data):
    original = public_data / "toy-complete-20200309.ciff"
    assert export(original.with_suffix(".ciff.gz"), "out.ciff") == original.read_bytes()


def test_pisas_own_index_comes_out_byte_for_byte(export, public_data, tmp_path):
    export(public_data / "vaswani.zip", "out.docs", "--frequencies")
    with zipfile.ZipFile(public_data / "vaswani.zip") as archive:
        members = {Path(name).name: archive.read(name) for name in archive.namelist()}
    for name in ["inv.docs", "inv.freqs", "inv.sizes", "fwd.terms", "fwd.documents"]:
        assert (tmp_path / f"out{Path(name).suffix}").read_bytes() == members[name], name


@pytest.mark.parametrize("names", [["whole"], ["ranges.0-of-2", "ranges.1-of-2"]])
def test_the_released_index_still_gives_its_ciff(names):
    server = ";".join(f"file:{RELEASED}/{name}.pdx" for name in names)
    done = run("postingctl", "--server", server, "export", "-o-", "--format", "ciff", text=False)
    assert done.stdout == (RELEASED / "whole.ciff").read_bytes()


def test_some_terms_keep_the_totals_and_their_stated_counts(export, tmp_path):
    content = ciff.odd_files()["part"]
    (tmp_path / "terms").write_text("nope\nant\nzebra\n")
    assert "missing term" in export(content, "o.ciff", "--terms", tmp_path / "terms", status=1)
    header, lists, records = ciff.read((tmp_path / "o.ciff").read_bytes())
    _, (zebra, _, _, ant), all_records = ciff.read(content)
    assert (header.total_postings_lists, lists, records) == (90, [ant, zebra], all_records)
    _, (zebra, *_), _ = ciff.read(export(content, "o.ciff", "--range", "0-1"))
    assert (zebra.df, zebra.cf) == (1, 2)


def test_text_becomes_ciff_and_reads_back(export):
    rows = b"term,doc_id,tf\nant,2,3\nbee,0,1\nbee,2,4\n"
    header, lists, records = ciff.read(export(rows, "out.ciff"))
    assert (header.num_docs, header.total_terms_in_collection) == (3, 8)
    assert lists == [ciff.postings_list("ant", [2], [3]), ciff.postings_list("bee", [0, 2], [1, 4])]
    assert [(r.collection_docid, r.doclength) for r in records] == [("0", 1), ("1", 0), ("2", 7)]
    text = export(rows, "out.tsv", "--frequencies")
    assert text == b"ant\t2:3\nbee\t0:1,2:4\n" == export(text, "again.tsv", "--frequencies")


@pytest.mark.parametrize(
    "postings, cause",
    [
        ("a\t1:2147483648\n", 'the frequency of "a" in document 1'),
        ("a\t2147483648:1\n", "the number of documents"),
        ("a\t1:2147483647\nb\t1:1\n", "the length of document 1"),
    ],
)
def test_what_ciff_cannot_hold_is_refused_and_the_old_file_stays(export, tmp_path, postings, cause):
    (tmp_path / "out.ciff").write_text("old")
    assert f"CIFF cannot hold {cause}" in export(postings.encode(), "out.ciff", status=1)
    assert (tmp_path / "out.ciff").read_text() == "old"


def test_a_record_far_past_the_last_document_adds_no_documents(export, tmp_path):
    export(ciff.odd_files()["far records"], "out.docs", "--frequencies")
    assert (tmp_path / "out.sizes").read_bytes()[:4] == (4).to_bytes(4, "little")


def test_a_name_that_promises_another_compression_is_refused(export):
    assert "does not write .zst" in export(b"a\t1:2\n", "out.ciff.zst", status=1)
    assert gzip.decompress(export(b"a\t1:2\n", "OUT.CIFF.GZ")) == export(b"a\t1:2\n", "out.ciff")


def test_a_name_with_a_line_break_is_refused_for_pisa(export, tmp_path):
    error = export(ciff.odd_files()["part"], "out.docs", "--frequencies", status=1)
    assert "line break in the name" in error and not [*tmp_path.glob("out.*")]


def test_files_left_by_an_earlier_export_draw_a_note(export, tmp_path):
    export(b"a\t1:2\n", "out.docs", "--frequencies")
    done = run(
        "postingctl", f"--server=file:{tmp_path}/a.pdx", "export", "-o", tmp_path / "out.docs"
    )
    assert "out.freqs is not from this export" in done.stderr


@pytest.mark.parametrize("name", ["a.parquet", "a.npz", "a.jsonl", "A.JSON", "a.pdx", "a.tsv.GZ"])
def test_the_extension_of_a_format_that_is_not_written_needs_a_format(daemon, tmp_path, name):
    assert "export does not write" in daemon.ctl("export", "-o", tmp_path / name, status=1).stderr
    assert not list(tmp_path.iterdir())
    daemon.ctl("export", "-o", tmp_path / name, "--format", "text", "--range", "2-3")
    assert (tmp_path / name).read_text().startswith("motto\t2,3\n")


def test_an_export_for_pisa_has_sorted_terms_and_no_empty_list(tmp_path):
    text = "zebra\t1:2\né\t0:1,2:3\nnone\t\nant\t2:4\nZoo\t0:5\n"
    run("postingd", "build", "-", "-o", tmp_path / "a.pdx", input=text)

    def export(index, name, *flags):
        server = ["--server", f"file:{tmp_path / index}"]
        return run("postingctl", *server, "export", "--frequencies", "-o", tmp_path / name, *flags)

    notes = export("a.pdx", "same.docs").stderr
    assert "not sorted in byte order" in notes and "empty list, and this export has 1" in notes
    assert (tmp_path / "same.terms").read_text() == "zebra\né\nnone\nant\nZoo\n"
    assert "PISA's own" not in export("a.pdx", "sorted.docs", "--for-pisa").stderr
    run("postingd", "build", tmp_path / "sorted.docs", "-o", tmp_path / "b.pdx")
    export("b.pdx", "b.tsv")
    assert (tmp_path / "b.tsv").read_text() == "Zoo\t0:5\nant\t2:4\nzebra\t1:2\né\t0:1,2:3\n"
    export("a.pdx", "cut.docs", "--for-pisa", "--range", "2-2")
    assert (tmp_path / "cut.terms").read_text() == "ant\né\n"
