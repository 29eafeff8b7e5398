"""Damaged files are read or refused, never crash, and read alike wherever blocks happen to end."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from genohmm.annotation.intervals import match_contigs, read_intervals
from genohmm.errors import InputError
from genohmm.genome import streams
from genohmm.genome.genome import Contigs
from support.genomes import bgzip, fasta_text, genbank_text, read, two_bit

SMALL = {"a": "ACGTNNacgtAC", "b": "", "c": "GGC"}
PIECES = [bytes([byte]) for byte in b'\n\r>; \t#A0-,"\0\x1a\xff'] + [
    b"\xef\xbb\xbf",
    b"\xc2\xa0",
    b"",
]


@st.composite
def damaged(draw, *originals):
    data = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(st.sampled_from(PIECES)) + data[at + draw(st.integers(0, 2)) :]
    return data


def outcome(content, folder, block):
    (folder / "genome").write_bytes(content)
    with pytest.MonkeyPatch.context() as patch, suppress(InputError):
        patch.setenv("GENOHMM_CACHE", str(folder))
        patch.setattr(streams, "BLOCK", block)
        return read(folder / "genome")


@settings(max_examples=150)
@given(damaged(fasta_text(SMALL, 4).encode(), genbank_text(SMALL).encode(), two_bit(SMALL)))
def test_a_damaged_genome_reads_alike_in_place_and_from_a_copy(tmp_path_factory, content):
    plain = outcome(content, tmp_path_factory.mktemp("plain"), streams.BLOCK)
    assert outcome(bgzip(content), tmp_path_factory.mktemp("packed"), 3) == plain


@pytest.mark.parametrize(
    ("content", "records"),
    [
        (b">a\nACG\xc2\xa0T\xef\xbb\xbfA", {"a": "ACGTA"}),
        (b">a\nAC\n\x1a>b\nG\n\xc2\xa0>c\nT", {"a": "AC", "b": "G", "c": "T"}),
        (b">\xf6a\xc2\xa0b\nAC\n", {"öa": "AC"}),
    ],
    ids=["marks cut by a block's edge", "marks before a header", "a name in two encodings"],
)
def test_what_fuzzing_found(content, records, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(streams, "HEAD", 4)
    for block in range(1, 9):
        assert outcome(content, tmp_path_factory.mktemp("found"), block) == records


@settings(max_examples=300)
@given(damaged(b"a\t0\t10\tx\t0\t+\nb 5 9\n", b"chr,start,end\na,1,2\n", b"a . x 1 9 . + . ID=y\n"))
@example(b'"chr","start","end"\n,1e+05,"100,001"\n')
def test_damaged_intervals_are_sound_or_refused(tmp_path_factory, content):
    (path := tmp_path_factory.getbasetemp() / "intervals").write_bytes(content)
    with suppress(InputError):
        found = read_intervals(path)
        assert all(found.contig) and (found.start >= 0).all() and (found.start <= found.end).all()
        match_contigs(found, Contigs(["a", "b"], np.array([10, 10])))
