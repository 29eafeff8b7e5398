"""Any GenBank, EMBL or 2bit input gives a result or an InputError."""

import io
import os
import random
import re

import pytest

from genohmm.alphabet import DNA
from genohmm.errors import InputError
from genohmm.genome.formats import plain_text
from genohmm.genome.genbank import record_name
from genohmm.genome.scan import Scanner
from support.genomes import bgzip, genbank_text, two_bit

ROUNDS = int(os.environ.get("GENOHMM_FUZZ_ROUNDS", 1500))
SMALL = {"a": "ACGTNNacgtAC", "b": "", "c": "GGC"}
ORIGINALS = {
    "GenBank": genbank_text(SMALL).encode(),
    "long LOCUS": b"LOCUS  N_length_4_c1.54 bp\n     source   1..4\nORIGIN\n 1 acgt\n//\n"
    b"LOCUS  long_name3 bp\nORIGIN\n 1 acg\n//\n",
    "Ensembl": b"LOCUS  7 4 bp\nACCESSION  chromosome:A:7:1:4:1\nVERSION 7A\nORIGIN\nacgt\n//\n",
    "EMBL": b"ID   X1; SV 1; linear; 4 BP.\nXX\nSQ   Sequence 4 BP;\n  acgt 4\n//\n"
    b"ID   XXX; XXX; 2 BP.\nAC * _b\nSV   b.2\nSQ   \n  ac 2\n//\n",
    "2bit": two_bit(SMALL),
    "2bit, big-endian with long offsets": two_bit(SMALL, ">", 1),
    "2bit in bgzip": bgzip(two_bit(SMALL), 40),
}
WORDS = [b"LOCUS ", b"ID   ", b"\nORIGIN\n", b"\nSQ ", b"\n//\n", b"\nVERSION ", b" bp", b"\nAC * "]
NUMBERS = [b"9" * 5000, b"0", bytes(4), b"\xff" * 4, b"\xff" * 8, b"\xff\xff\xff\x7f", b"\0\0\0\1"]
MARKS = [b"", b"\n", b"\r", b" ", b">", b";", b":", b"\xef\xbb\xbf", b"\xc2\xa0", b"\x1a", b"\x85"]


def mutated(data, rng):
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        pieces = [WORDS, NUMBERS, MARKS, [rng.randbytes(1)], [data[other : other + 30]]]
        piece = rng.choice(rng.choice(pieces))
        data = data[:at] + piece + data[at + rng.choice([0, 1, len(piece), len(piece), 30]) :]
    return data


def lengths(data):
    """Of the records, from the parsers alone: the cache would take most of the time."""
    copy = io.BytesIO()
    text, scanner = plain_text(iter([data]), "input", DNA), Scanner(DNA, copy.write)
    scanner.scan(text.chunks, "input", text.has_lines)
    found = scanner.layout.finish()[:, 0].tolist()
    assert [len(record) for record in re.split(rb"\n?>\d+.*\n", copy.getvalue())[1:]] == found
    return found


@pytest.mark.parametrize("kind", ORIGINALS)
def test_a_mutated_file_is_read_or_refused_with_its_name(kind):
    rng, refused = random.Random(kind), 0
    for _ in range(ROUNDS):
        data = mutated(ORIGINALS[kind], rng)
        record_name(data.split(b"\n"))
        try:
            assert lengths(data)
        except InputError as error:
            assert str(error).startswith("input")
            refused += 1
    assert 0 < refused < ROUNDS


@pytest.mark.parametrize("kind", ORIGINALS)
def test_a_file_that_is_cut_anywhere_never_gives_a_short_record(kind):
    data = ORIGINALS[kind]
    whole = lengths(data)
    for cut in range(len(data)):
        try:
            found = lengths(data[:cut])
        except InputError:
            continue
        assert found == whole[: len(found)]
