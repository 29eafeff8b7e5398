import numpy as np
import pytest

import genohmm
from genohmm.api.opening import open_reader
from genohmm.applications.cpg_islands.review import warnings

NOT_DEPLETED, NONE_FOUND, TOO_LITTLE = "not depleted of CpG", "No CpG islands", "Training on only"
STRAYED = "state 'bulk' rich in CpG"


def plain(size):
    return np.random.default_rng(0).choice(list(b"ACGT"), size).astype(np.uint8).tobytes().decode()


def depleted(size):
    return plain(size).replace("CG", "TA")


HALF_DEPLETED = plain(100_000).replace("CGA", "CAA").replace("CGT", "TGT").replace("ACG", "ACA")
LOCUS = depleted(5000) + "CGGCGC" * 100 + depleted(5000)


@pytest.fixture
def review(fasta, tmp_path, client):
    def run(command, records, **options):
        result = command(fasta(records), "cpg", tmp_path / "o.zarr", client=client, **options)
        return warnings(open_reader(result.path))

    return run


@pytest.mark.parametrize(
    ("command", "letters", "expected"),
    [
        ("decode", LOCUS, []),
        ("run", LOCUS, [TOO_LITTLE]),
        ("run", LOCUS + depleted(1_000_000), []),
        ("decode", depleted(5000), [NONE_FOUND]),
        ("decode", "N" * 100, [NONE_FOUND]),
        ("decode", "A", [NONE_FOUND]),
        ("run", HALF_DEPLETED, [STRAYED]),
        ("decode", plain(5000), [NOT_DEPLETED]),
        ("run", plain(5000), [NOT_DEPLETED]),
    ],
    ids=lambda value: str(value)[:10],
)
def test_each_doubt_has_its_warning(review, command, letters, expected):
    notes = review(getattr(genohmm, command), {"a": letters})
    assert len(notes) == len(expected)
    assert all(words in note for words, note in zip(expected, notes, strict=True))


def test_only_what_was_decoded_is_judged(review):
    records = {"mammal": LOCUS, "microbe": plain(50_000)}
    assert review(genohmm.decode, records, region="mammal") == []


def test_a_large_genome_is_judged_from_end_to_end(review):
    records = {"first": depleted(1_000_000), "rest": plain(4_000_000)}
    (note,), text = review(genohmm.decode, records), "".join(records.values())
    ratio = text.count("CG") * len(text) / text.count("C") / text.count("G")
    assert float(note.split("expected ")[1][:4]) == pytest.approx(ratio, abs=0.02)


def test_training_islands_that_are_not_frozen_is_warned_of(fasta, tmp_path, client):
    genome, output = fasta({"chr": LOCUS}), tmp_path / "o.zarr"
    result = genohmm.run(genome, "cpg-textbook", output, client=client, iterations=1)
    assert "Nothing of the island states is frozen" in warnings(open_reader(result.path))[0]
