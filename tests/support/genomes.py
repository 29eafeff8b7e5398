"""Sequences written in each format, and read back as a job would read them."""

import gzip
import re
import struct
import zlib

import numpy as np

from genohmm.alphabet import DNA
from genohmm.genome.fetch import fetch
from genohmm.genome.prepare import prepare_genome


def random_dna(length, seed=0):
    return np.random.default_rng(seed).choice(list(b"ACGT"), length).astype("u1").tobytes().decode()


RECORDS = {
    "chr1": random_dna(130) + "N" * 75 + random_dna(95, 1).lower() + "nn" + random_dna(41, 2),
    "empty": "",
    "chr2": random_dna(120, 3),
    "chr10": "a",
}


def fasta_text(records=RECORDS, width=60):
    return "".join(
        f">{name} a description\n"
        + "".join(letters[n : n + width] + "\n" for n in range(0, len(letters), width))
        for name, letters in records.items()
    )


def genbank_text(records=RECORDS):
    text = ""
    for name, letters in records.items():
        text += (
            f"LOCUS       {name:<16} {len(letters):>11} bp    DNA     linear   UNK 01-JAN-1980\n"
        )
        text += "DEFINITION  A test.\nFEATURES             Location/Qualifiers\n"
        text += "     gene            <1..>1\nORIGIN      \n"
        for n in range(0, len(letters), 60):
            text += f"{n + 1:>9} {' '.join(re.findall('.{1,10}', letters[n : n + 60]))}\n"
        text += "//\n"
    return text


def two_bit(records=RECORDS, order="<", version=0):
    def numbers(*values):
        return struct.pack(f"{order}{len(values)}I", *values)

    def runs(pattern, letters):
        found = list(re.finditer(pattern, letters))
        return numbers(len(found), *(m.start() for m in found), *(len(m[0]) for m in found))

    pointer = struct.Struct(order + "IQ"[version])
    index, data = b"", b""
    start = 16 + sum(1 + len(name) + pointer.size for name in records)
    for name, letters in records.items():
        index += bytes([len(name)]) + name.encode() + pointer.pack(start + len(data))
        digits = letters.upper().translate(str.maketrans("TCAGN", "01230"))
        packed = bytes(int(four.ljust(4, "0"), 4) for four in re.findall(".{1,4}", digits))
        data += numbers(len(letters)) + runs("[Nn]+", letters) + runs("[a-z]+", letters)
        data += numbers(0) + packed
    return numbers(0x1A412743, version, len(records), 0) + index + data


def bgzip(data, size=100):
    """Members of `size` bytes, and the empty one that marks the end."""
    members = []
    for part in [data[n : n + size] for n in range(0, len(data), size)] + [b""]:
        packed = zlib.compress(part, wbits=-15)
        header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
        sizes = struct.pack("<H", len(packed) + 25), struct.pack("<II", zlib.crc32(part), len(part))
        members.append(header + sizes[0] + packed + sizes[1])
    return b"".join(members)


def sequences(genome):
    contigs = genome.contigs
    return {
        name: fetch(genome.source, [(number, 0, int(contigs.lengths[number]))]).tobytes().decode()
        for number, name in enumerate(contigs.names)
    }


def read(given, alphabet=DNA):
    return sequences(prepare_genome(given, alphabet))


def write_start(packed, lines, path):
    """The first `lines` of a gzipped file, or with None all of them."""
    path.write_bytes(b"".join(gzip.decompress(packed.read_bytes()).splitlines(True)[:lines]))
    return path
