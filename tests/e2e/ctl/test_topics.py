"""Files of queries and documents as they are published, from the file to the run."""

import gzip
import io
import json
import lzma
import tarfile
import unicodedata
import zipfile

import pytest
from harness import run

DOCUMENTS = {"alley": {"cat": 3, "dog": 1}, "kennel": {"dog": 6, "bône": 2}, "sofa": {"cat": 2}}
TOPICS = "7\tcat\n9\tdog\n"
RUN = ["7 alley 3", "7 sofa 2", "9 kennel 6", "9 alley 1"]


def as_json_lines(vectors):
    return "".join(json.dumps({"id": name, "vector": each}) + "\n" for name, each in vectors)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def tarred(members):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for name, text in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return content.getvalue()


@pytest.fixture
def search(tmp_path):
    """Returns the run for a file of topics as "ID name score" lines, and the notes."""
    index = tmp_path / "pets.pdx"

    def run_topics(content, *flags, documents=None, status=0):
        documents = as_json_lines(documents or DOCUMENTS.items())
        run("postingd", "build", "-", "-o", index, "--scorer", "impact", input=documents)
        topics = tmp_path / "topics"
        topics.write_bytes(content.encode() if isinstance(content, str) else content)
        arguments = ["--server", f"file:{index}", "--queries", topics, *flags]
        done = run("postingctl", "search", *arguments, status=status)
        return [" ".join(line.split()[::2]) for line in done.stdout.splitlines()], done.stderr

    return run_topics


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TOPICS.encode(), mtime=0),
        lzma.compress(TOPICS.encode("utf-16")),
        zipped({"__MACOSX/._topics": "x", "2019/topics.tsv": TOPICS}),
        gzip.compress(tarred({"topics.tsv": TOPICS}), mtime=0),
        TOPICS.encode("utf-16-le"),
        TOPICS.encode("utf-16-be"),
        TOPICS.encode("utf-32"),
        "qid,query\r\n7,cat\r\n9,dog\r\n".encode("utf-8-sig"),
        gzip.compress(b"<top>\n<num> Number: 7\n<title> cat\n<top>\n<num>9<title>dog", mtime=0),
    ],
    ids=["gzip", "xz", "zip", "tar", "utf-16le", "utf-16be", "utf-32", "csv", "trec"],
)
def test_topics_read_the_same_however_they_were_saved(search, content):
    assert search(content)[0] == RUN


def test_a_code_page_needs_its_name(search):
    content = "7\tcat\n9\tbône\n".encode("cp1252")
    assert "line 2 is not UTF-8; name the file's encoding" in search(content, status=1)[1]
    assert search(content, "--encoding", "windows-1252")[0][-1] == "9 kennel 2"


def test_an_archive_of_several_files_is_refused(search):
    complaint = search(zipped({"a.tsv": TOPICS, "b.tsv": TOPICS}), status=1)[1]
    assert 'several files, such as "a.tsv" and "b.tsv"' in complaint


def test_a_term_may_be_weighted_by_any_number_of_repeats(search):
    lines, _ = search("7\t" + "cat " * 40_000 + '" ' * 50 + "dog " * 400 + "\n")
    assert lines == ["7 alley 120400", "7 sofa 80000", "7 kennel 2400"]


def test_long_topics_are_read_in_parts_and_keep_their_line_numbers(search):
    topics = "".join(f"{number}\t{'cat ' * 50_000}\r\n" for number in range(100))
    assert search(topics, "-k", 1)[0] == [f"{number} alley 150000" for number in range(100)]
    assert 'line 101: "no id" does not start' in search(topics + "no id", status=1)[1]
    assert "line 101 is not UTF-8" in search(topics.encode() + b"7\t\xe9", status=1)[1]


def test_notes_name_what_would_trouble_trec_eval(search):
    lines, notes = search("7\tcat\n8\t\n9\tdog\n10\tunicorn\n")
    assert lines == RUN and 'leaves out query "8" and 1 more' in notes
    twins = [("twin", {"cat": 3}), ("solo", {"cat": 2}), ("twin", {"cat": 1})]
    assert 'query "7" has several documents named "twin"' in search("7\tcat", documents=twins)[1]
    assert "trec_eval" not in search(TOPICS)[1]


def test_published_topics_run_as_they_are(search, public_data):
    with zipfile.ZipFile(public_data / "vaswani-text.zip") as archive:
        [name] = [name for name in archive.namelist() if name.endswith("query-text.trec")]
        lines, notes = search(archive.read(name), documents=[("d", {"DIELECTRIC": 2})])
    assert lines[0] == "1 d 2" and f'query "2" and {92 - len(lines)} more' in notes

    splade = (public_data / "splade-v1-queries.jsonl.gz").read_bytes()
    queries = list(map(json.loads, gzip.decompress(splade).splitlines()))
    terms = {term for query in queries for term in query["vector"]}
    documents = [("d", dict.fromkeys(terms, 1))]
    lines, _ = search(splade, documents=documents)
    assert len(lines) == len(queries) and lines[0].startswith(f"{queries[0]['id']} d ")


@pytest.mark.parametrize(
    "text",
    [
        'cat,"0:3,2:2"\ndog,"0:1,1:6"\nbone,1:2\n',
        "cat;0:3;2:2\ndog;0:1;1:6\nbone;1:2\n",
        "cat 0:3 2:2\ndog 0:1 1:6\nbone 1:2\n",
        "cat:0:3,2:2\ndog:0:1,1:6\nbone:1:2\n",
        "cat: 0:3, 2:2\ndog: 0:1, 1:6\nbone: 1:2\n",
        "# Saved: 2025-03-02\ncat\t0:3,2:2\ndog\t0:1,1:6\nbone\t1:2\n",
        '# Saved: 2025-03-02\nterm,postings\ncat,"0:3,2:2"\ndog,"0:1,1:6"\nbone,1:2\n',
    ],
)
def test_frequencies_follow_any_separator_and_any_title(tmp_path, text):
    run("postingd", "build", "-", "-o", tmp_path / "a.pdx", input=text)
    export = ["export", "-o-", "--format", "text", "--frequencies"]
    printed = run("postingctl", "--server", f"file:{tmp_path}/a.pdx", *export).stdout
    assert printed == "cat\t0:3,2:2\ndog\t0:1,1:6\nbone\t1:2\n"


def test_a_note_says_which_reading_was_taken_of_an_ambiguous_file(search, tmp_path):
    built = run("postingd", "build", "-", "-o", tmp_path / "a.pdx", input="route 66:1\n")
    assert "--separator space reads docID:frequency pairs" in built.stderr
    assert "line 2 has more than two columns" in search("7\tcat\n9\tdog\tFind a dog\n")[1]
    assert "columns" not in search("7\tcat\tdog\n9\tdog\t\n")[1]


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_keeps_its_names_as_they_are_written(tmp_path, pack):
    composed, decomposed = (unicodedata.normalize(form, "café") for form in ["NFC", "NFD"])
    members = {f"{composed}.txt": "1", f"{decomposed}.txt": "2,3", "a.txt": "4", "./a.txt": "5"}
    (tmp_path / "lists").write_bytes(pack(members))
    notes = run("postingd", "build", tmp_path / "lists", "-o", tmp_path / "a.pdx").stderr
    export = ["export", "-o-", "--format", "text"]
    printed = run("postingctl", "--server", f"file:{tmp_path}/a.pdx", *export).stdout
    assert printed == f"a\t5\n{decomposed}\t2,3\n{composed}\t1\n"
    assert 'repeats a path, such as "a.txt"; only the last copy was read, and 1 file' in notes


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("cat\n10,000 dog\n20,000 dog\n", ["1", "2", "3"]),
        ("cat\nid,title\ndog\n", ["1", "3"]),
        ("<top><num>7<title><b>big</b> cat</top>", ["7"]),
        ('{"id": 7, "query": "", "text": "cat"}', ["7"]),
        ('"qid"\t"query"\n"7"\t"big cat"\n', ["7"]),
    ],
)
def test_no_query_is_lost_to_a_look_alike(search, content, ids):
    assert [line.split()[0] for line in search(content, "-k", 1)[0]] == ids


def test_a_header_leaves_a_quoted_term_whole(search):
    documents = [("city", {"new york": 1}), ("other", {"new": 5, "york": 5})]
    assert search('qid\tquery\n7\t"new york"\n', documents=documents)[0] == ["7 city 1"]


@pytest.mark.parametrize(
    ("content", "status", "message"),
    [
        ("qid,q\n301,big cat\n302,big dog\nTotal: 2\n", 1, "line 4 has no ID"),
        ("key,search\nPLAIN-a,big cat\n", 0, "if the file is CSV"),
        ("<query>\n<number>7</number>\n<text>cat</text>\n</query>", 1, "no <top> or <topic>"),
        ("id\ttext\n7\tcat\tdog\n", 1, "line 2: more than the header's 2 columns; a query cannot"),
        ('qid\tquery\n7\t"cat\ndog"\n', 1, "line 3: continues a quoted query"),
        ('{"id": 7, "text": "cat", "sparse_vector": {"dog": 3}}', 0, '"sparse_vector" was ignored'),
        ('{"vector": {"cat": 3, "indices": [1], "values": [2]}}', 1, 'the term "cat" beside'),
        ('{"vector": {"tokens": [1], "weights": [2]}}', 1, '"weights" in "vector" is an array'),
    ],
)
def test_a_doubtful_file_of_queries_is_not_read_in_silence(search, content, status, message):
    assert message in search(content, status=status)[1]


def build_and_list(source, tmp_path, *flags, **options):
    notes = run("postingd", "build", source, "-o", tmp_path / "a.pdx", *flags, **options).stderr
    export = ["export", "-o-", "--format", "text"]
    return run("postingctl", "--server", f"file:{tmp_path}/a.pdx", *export).stdout, notes


@pytest.mark.parametrize(
    ("text", "lists", "note"),
    [
        ('{"vector": {"cat": NaN, "ant": "", "dog": 2}}', "dog\t0\n", '"cat" at line 1 (2 in all)'),
        ('{"vector": {"cat": [1, 5], "dog": []}}', "cat\t0\ndog\t0\n", "kept only docIDs"),
        ('{"vector": {"size": 9, "indices": [1.0], "values": [2]}}', "1\t0\n", ""),
        (
            '{"vector": {"size": 9, "indices": null, "values": null}}\n{"vector": {"size": 1}}',
            "size\t1\n",
            "",
        ),
        ("1,000:5\n2,500:7\n", "1,000\t5\n2,500\t7\n", ""),
    ],
)
def test_only_real_terms_get_postings(tmp_path, text, lists, note):
    printed, notes = build_and_list("-", tmp_path, input=text)
    assert printed == lists and note in notes


def test_a_folder_skips_queries_but_not_expanded_documents(tmp_path):
    folder = tmp_path / "data"
    folder.mkdir()
    (folder / "doc2query-00.jsonl").write_text('{"vector": {"cat": 1}}')
    (folder / "topics2019.jsonl").write_text('{"vector": {"dog": 1}}')
    printed, notes = build_and_list(folder, tmp_path)
    assert printed == "cat\t0\n" and "topics2019.jsonl, because the name suggests queries" in notes
    assert build_and_list(folder, tmp_path, "--format", "vectors")[0] == "cat\t0\ndog\t1\n"
