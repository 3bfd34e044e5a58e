"""A collection with frequencies, lengths and names, and its PISA files."""

import random
from array import array
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Collection:
    doc_ids: dict  # Both by term.
    frequencies: dict
    lengths: list
    names: list

    def write_pisa(self, base):
        def sequences(lists):
            return b"".join(array("I", [len(each), *each]).tobytes() for each in lists)

        def lines(texts):
            return "".join(f"{text}\n" for text in texts).encode()

        files = {
            "docs": sequences([[len(self.lengths)], *self.doc_ids.values()]),
            "freqs": sequences(self.frequencies.values()),
            "sizes": sequences([self.lengths]),
            "terms": lines(self.doc_ids),
            "documents": lines(self.names),
        }
        for extension, content in files.items():
            Path(f"{base}.{extension}").write_bytes(content)
        return Path(f"{base}.docs")

    def within(self, term, first, last):
        """The term's docIDs from `first` to `last`, and their frequencies."""
        pairs = zip(self.doc_ids[term], self.frequencies[term], strict=True)
        kept = [pair for pair in pairs if first <= pair[0] <= last]
        return [doc_id for doc_id, _ in kept], [frequency for _, frequency in kept]


def sample_collection(documents=300_000):
    """Has every form of tile, a list of several messages, and documents for several pages."""
    rng = random.Random(3)
    draws = [
        lambda: 1,
        lambda: 1 if rng.random() < 0.95 else rng.randrange(2, 40),
        lambda: 1 + int(rng.expovariate(0.5)),
        lambda: rng.randrange(256),
    ]
    doc_ids = {"motto": [2, 3, 4], "empty": [], "edges": [0, 1, documents - 1]}
    frequencies = {"motto": [1, 4, 2], "empty": [], "edges": [0, 2**31, 2**32 - 1]}
    sizes = {f"t{number}": rng.choice([1, 2, 9, 255, 256, 257, 700]) for number in range(100)}
    for term, size in {"long": documents * 2 // 3, **sizes}.items():
        doc_ids[term] = sorted(rng.sample(range(documents), size))
        shift = rng.randrange(len(draws))
        frequencies[term] = [draws[(shift + i // 1000) % len(draws)]() for i in range(size)]
    lengths = [rng.randrange(1000) for _ in range(documents)]
    names = ["naïve", "", "a\tb", *(f"D{doc_id}" for doc_id in range(3, documents))]
    return Collection(doc_ids, frequencies, lengths, names)
