"""Writes valid inputs for each fuzzer into a folder of its name, under the folder given."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import tarfile
import zipfile
from pathlib import Path

from harness import ROOT, Daemon, as_pisa, as_text, stock_api

LISTS = {"motto": [2, 3, 4], "empty": [], "naïve": [0, 9, 100]}
INDEXES = sorted((ROOT / "tests/data/format-1").glob("*.pdx"))


def ciff():
    def sized(message):
        return bytes([len(message)]) + message

    messages = [bytes([8, 1, 16, len(LISTS), 24, 1, 32, len(LISTS), 40, 101])]
    for term, ids in LISTS.items():
        gaps = [b - a for a, b in zip([0, *ids], ids, strict=False)]
        postings = b"".join(b"\x22" + sized(bytes([8, gap, 16, 1])) for gap in gaps)
        messages.append(b"\x0a" + sized(term.encode()) + bytes([16, len(ids)]) + postings)
    return b"".join(map(sized, [*messages, b"\x12\x01d\x18\x01"]))


def texts():
    rows = "term,doc_id\r\n" + "".join(f'"{term}",{i}.0\r\n' for i in (5, 1) for term in LISTS)
    lines = [as_text(LISTS), rows, "Title\n\na: [1 2 3]\nb: {4}\n", "a;1;2;\nb;3;\n", "1,2\n3\n"]
    lines += ["term,doc_id,tf\na,1,3\nb,1,0.5\na,2,4294967295\n", "a\t\nb\t2:1,3:4\n"]
    return [text.encode(encoding) for text in lines for encoding in ["utf-8", "utf-16"]]


def vectors():
    first = b'{"id": "D7", "contents": [1, {"a": null}], "vector": {"ant": 3, "b\\u00e9e": 12}}\n'
    second = b'{"id": 8, "vector": {"ant": 0.25, "ant": 4e7}}\r\n\n{"vector": {}}'
    return [first, first + second, *archives({"a.jsonl": first, "b.jsonl": second})]


def replies():
    pb, _ = stock_api()
    with Daemon(*INDEXES, "--chunk-bytes", "4KiB") as daemon:
        call = daemon.channel().unary_stream("/postingd.v1.Decoder/DecodeStream")

        def reply(options, request):
            messages = call(request.SerializeToString())
            return bytes([options]) + b"".join(struct.pack("<H", len(m)) + m for m in messages)

        for number, index in enumerate(INDEXES):
            options = number % 8
            batch = {
                "packed_codecs": range(1, 99) if options & 1 else [],
                "with_terms": options & 2,
                "tile_runs": number & 8,
            }
            request = pb.DecodeRequest(index=index.stem, list_span={"count": 99}, batch=batch)
            request.accept_document_shard = True
            yield reply(options, request)
            if index.stem == "whole":
                request.with_frequencies = True
                request.batch.packed_frequencies = options & 1
                yield reply(options | 8, request)
                request.batch.packed_codecs[:] = [] if options & 1 else [3]
                request.batch.packed_frequencies = not options & 1
                yield reply(options ^ 5 | 8, request)


def archives(files):
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as zip_file, tarfile.open(fileobj=tarred, mode="w") as tar:
        for name, content in files.items():
            zip_file.writestr(name, content)
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return [zipped.getvalue(), tarred.getvalue().rstrip(b"\0") + bytes(1536)]


def pisa_archives():
    lexicon = struct.pack("<5Q", 3, 0, 1, 2, 3) + b"abc"
    whole = {
        "inv.docs": struct.pack("<7I", 1, 3, 2, 0, 2, 1, 1),
        "inv.freqs": struct.pack("<5I", 2, 7, 1, 1, 4),
        "inv.sizes": struct.pack("<4I", 3, 7, 4, 1),
    }
    return [
        *archives({"a/inv.docs": as_pisa(LISTS), "a/fwd.termlex": lexicon}),
        *archives({**whole, "fwd.documents": b"a\n\nc\n"}),
        *archives({**whole, "fwd.doclex": lexicon}),
    ]


def importable(files):
    packers = [bytes, gzip.compress, bz2.compress, lzma.compress]
    return [pack(f) + bytes([o, o]) for f in files for pack in packers for o in [0, 7, 255]]


SEEDS = {
    "ciff": importable([ciff()]),
    "pisa": importable([as_pisa(LISTS), *pisa_archives()]),
    "text": importable([*texts(), *archives({"a.txt": b"1,2", "b.txt": b"3"})]),
    "vectors": importable(vectors()),
    "index": [index.read_bytes() for index in INDEXES],
    "reply": list(replies()),
    "tile": [bytes(range(256)) * 2 + bytes([1, 0, 0, 0, 0, 200, 0, codec]) for codec in range(32)],
}
for target, seeds in SEEDS.items():
    folder = Path(sys.argv[1]) / target
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / f"seed-{number}").write_bytes(seed)
