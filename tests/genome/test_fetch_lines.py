import pytest

from genohmm.alphabet import DNA
from genohmm.genome import fetch as fetching
from genohmm.genome.prepare import prepare_genome
from support.models import dna


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("width", [1, 5, 20, 23, 99])
def test_every_range_is_read_rightly_as_a_long_one(newline, width, tmp_path, monkeypatch):
    monkeypatch.setattr(fetching, "_LONG", 1)
    records = [dna(1, 23), dna(2, 20)]
    lines = [
        line
        for n, letters in enumerate(records)
        for line in [f">r{n}", *(letters[at : at + width] for at in range(0, len(letters), width))]
    ]
    (tmp_path / "in.fa").write_bytes(newline.join(lines).encode())
    source = prepare_genome(tmp_path / "in.fa", DNA).source
    for n, letters in enumerate(records):
        for end in range(1, len(letters) + 1):
            for start in range(end):
                assert (
                    fetching.fetch(source, [(n, start, end)]).tobytes().decode()
                    == letters[start:end]
                )


@pytest.mark.parametrize("long", [1, 99])
def test_a_last_line_that_ends_unlike_the_others_adds_nothing(long, tmp_path, monkeypatch):
    monkeypatch.setattr(fetching, "_LONG", long)
    (tmp_path / "in.fa").write_bytes(b">a\r\nACGT\r\nTTGA\n>b\nAC\n")
    source = prepare_genome(tmp_path / "in.fa", DNA).source
    for start in range(8):
        assert fetching.fetch(source, [(0, start, 8)]).tobytes() == b"ACGTTTGA"[start:]
