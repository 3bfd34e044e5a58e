"""Prints the M docIDs a second of one checkout's Python client. paths.py runs it.

python_client.py CHECKOUT ADDRESS DELIVERY TERMS_FILE|scan SECONDS
"""

import importlib
import sys
import time
from pathlib import Path


def main(checkout: str, address: str, delivery: str, work: str, seconds: str) -> None:
    sys.path[:0] = [f"{checkout}/client/python/{folder}" for folder in ["src", "tools"]]
    if not Path(checkout, "client/python/src/postingd/decoder.binpb").exists():
        importlib.import_module("descriptor_hook").write_descriptor()
    options = {} if delivery == "plain" else {"delivery": delivery}
    client = importlib.import_module("postingd").Client(address, **options)
    terms = [] if work == "scan" else Path(work).read_text().split()

    def fetch() -> int:
        if terms:
            return sum(len(client.decode([term])[0]) for term in terms)
        return sum(len(batch["doc_ids"].values) for batch in client.record_batches())

    fetch()  # Connects, and attaches.
    doc_ids, start = 0, time.perf_counter()
    while (taken := time.perf_counter() - start) < float(seconds):
        doc_ids += fetch()
    print(doc_ids / taken / 1e6)
    client.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
