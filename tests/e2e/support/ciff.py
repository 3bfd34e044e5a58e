"""CIFF as protobuf itself writes and reads it."""

import functools
import importlib
import itertools
import sys
import tempfile
from pathlib import Path

from google.protobuf.internal import decoder, encoder
from grpc_tools import protoc

SCHEMA = """syntax = "proto3"; package test_ciff;
message Header { int32 version = 1; int32 num_postings_lists = 2; int32 num_docs = 3;
  int32 total_postings_lists = 4; int32 total_docs = 5; int64 total_terms_in_collection = 6;
  double average_doclength = 7; string description = 8; }
message Posting { int32 docid = 1; int32 tf = 2; }
message PostingsList { string term = 1; int64 df = 2; int64 cf = 3; repeated Posting postings = 4; }
message DocRecord { int32 docid = 1; string collection_docid = 2; int32 doclength = 3; }
"""


@functools.cache
def messages():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "test_ciff.proto").write_text(SCHEMA)
        arguments = [f"-I{folder}", f"--python_out={folder}", "test_ciff.proto"]
        assert protoc.main(["protoc", *arguments]) == 0
        sys.path.append(folder)
        return importlib.import_module("test_ciff_pb2")


def postings_list(term, doc_ids, frequencies, **stated):
    gaps = [b - a for a, b in itertools.pairwise([0, *doc_ids])]
    postings = [{"docid": gap, "tf": tf} for gap, tf in zip(gaps, frequencies, strict=True)]
    counts = {"df": len(doc_ids), "cf": sum(frequencies), **stated}
    return messages().PostingsList(term=term, postings=postings, **counts)


def write(lists, records, **header):
    """`records` are (docID, name, length)."""
    counts = {"version": 1, "num_postings_lists": len(lists), "num_docs": len(records)}
    parts = [messages().Header(**{**counts, **header}), *lists]
    parts += [messages().DocRecord(docid=d, collection_docid=n, doclength=x) for d, n, x in records]
    return b"".join(encoder._VarintBytes(p.ByteSize()) + p.SerializeToString() for p in parts)


def read(content):
    """The header, the lists and the records."""
    parts, at = [], 0
    while at < len(content):
        size, at = decoder._DecodeVarint(content, at)
        parts.append(content[at : (at := at + size)])
    header = messages().Header.FromString(parts[0])
    end = 1 + header.num_postings_lists
    lists = [messages().PostingsList.FromString(part) for part in parts[1:end]]
    return header, lists, [messages().DocRecord.FromString(part) for part in parts[end:]]


def odd_files():
    lists = [
        postings_list("zebra", [1, 3], [2, 0], df=70, cf=2**40),
        postings_list("", [], []),
        postings_list("naïve", [0], [0], cf=-1),
        postings_list("ant", [2, 3], [2**31 - 1, 1]),
    ]
    totals = {"total_postings_lists": 90, "total_docs": 77, "average_doclength": 0.1}
    return {
        "from one": write(lists, [(1, "a", 5), (2, "", 0), (3, "é", 2**31 - 1)]),
        "part": write(lists, [(70, "x", 1), (2, "y\nz", 3), (70, "x", 2)], **totals),
        "no records": write(lists, [], total_docs=4, description="ö" * 5000),
        "empty record": write(lists[:1], [(0, "", 0), (3, "d", 1)], total_docs=4),
        "far records": write(lists, [(10, "a", 1), (2**31 - 1, "b", 2), (5, "c", 3)]),
        "no lists": write([], [(0, "a", 1)]),
    }
