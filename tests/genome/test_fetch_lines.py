import gzip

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


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("name", ["in.fa", "in.fa.gz"])
def test_runs_of_short_records_and_their_descriptions(newline, name, tmp_path):
    records = [dna(n, size) for n, size in enumerate([8, 4, 0, 9, 5000, 1, 12, 8])]
    notes = ["first one", "", "", "a > b\tc", "x" * 3000, "caf\xe9 \x07", "", "last"]
    texts = [
        newline.join([f">r{n} {note}", *(one[at : at + 4] for at in range(0, len(one), 4))])
        for n, (one, note) in enumerate(zip(records, notes, strict=True))
    ]
    text = "\n".join(texts).encode()
    (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    source = prepare_genome(tmp_path / name, DNA).source
    for order in (range(8), [7, 6, 5], [0, 0, 1, 3, 5, 6]):
        found = fetching.fetch(source, [(n, 0, len(records[n])) for n in order])
        assert found.tobytes().decode() == "".join(records[n] for n in order)
    described = [fetching.description_of(source, n) for n in range(8) if records[n]]
    assert described == ["first one", "", "a > b c", "x" * 3000, "caf\xe9 _", "", "last"]
