"""Damage that leaves a file's size and date as they were never reaches a result."""

import gzip
import os
import shutil

import pytest

import genohmm
from genohmm.alphabet import DNA
from genohmm.errors import GenohmmError
from genohmm.genome import prepare
from genohmm.genome.fetch import fetch
from genohmm.genome.prepare import prepare_genome
from genohmm.passes import tasks
from support.genomes import fasta_text, random_dna, read, sequences
from support.models import STICKY

GENOME = {"one": random_dna(1000) * 150, "two": "GATTACA" * 10}
TEXT = fasta_text(GENOME).encode()
PACKED = gzip.compress(TEXT, 1)
EDITS = {
    "sequence.fa": (b"GATTACAGATTACA", b"GATTACAGATTACC"),
    "index.fai": (b"\t70\t15", b"\t70\t14"),
    "contigs.json": (b"150000", b"140000"),
    "checksums": (b"", b"\0\0"),
}


def edit(path, old, new):
    before, data = path.stat(), path.read_bytes()
    with open(path, "r+b") as file:
        file.seek(data.index(old))
        file.write(new)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("content", "name"),
    [(PACKED, name) for name in EDITS] + [(TEXT, name) for name in EDITS if name != "sequence.fa"],
    ids=lambda value: {PACKED: "copied", TEXT: "in place"}.get(value, value),
)
def test_a_damaged_entry_is_rebuilt_once_with_a_warning(content, name, save, cache, caplog):
    digest = prepare_genome(path := save(content), DNA).digest
    edit(next(cache.rglob(name)), *EDITS[name])
    for _ in range(2):
        genome = prepare_genome(path, DNA)
        assert (sequences(genome), genome.digest) == (GENOME, digest)
    assert caplog.text.count("damaged, and is being rebuilt") == 1
    assert not list(cache.rglob("part-*"))


@pytest.mark.parametrize("text", ["[]", "7", "null", '{"seal": 1}', "[" * 100_000])
def test_facts_of_another_shape_are_rebuilt(text, save, cache):
    read(path := save(PACKED))
    next(cache.rglob("contigs.json")).write_text(text)
    assert read(path) == GENOME


def test_another_genomes_sound_entry_is_not_taken_for_this_one(save, cache):
    read(path := save(PACKED))
    (ours,) = cache.rglob("ready")
    read(save(gzip.compress(b">other\nACGT\n"), "other.fa"))
    (other,) = set(cache.rglob("ready")) - {ours}
    shutil.copytree(other, ours, dirs_exist_ok=True)
    assert read(path) == GENOME


@pytest.mark.parametrize("name", ["sequence.fa", "index.fai", "checksums"])
def test_a_worker_that_starts_after_the_damage_notices_it(name, save, cache):
    genome = prepare_genome(path := save(PACKED), DNA)
    edit(next(cache.rglob(name)), *EDITS[name])
    with pytest.raises(GenohmmError, match="Run the job again"):
        sequences(genome)
    assert read(path) == GENOME


@pytest.mark.parametrize("content", [PACKED, TEXT], ids=["copied", "in place"])
@pytest.mark.parametrize("span", [(0, 150_000), (70_000, 70_010), (69_000, 110_000)])
def test_a_worker_notices_damage_to_what_it_has_read_before(content, span, save):
    genome = prepare_genome(save(content), DNA)
    assert sequences(genome) == GENOME
    before = os.stat(genome.source.fasta)
    with open(genome.source.fasta, "r+b") as file:
        file.seek(70_005 + (70_005 // 60 + 20 if content is TEXT else 0))
        file.write(b"N")
    os.utime(genome.source.fasta, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(GenohmmError, match="changed or vanished"):
        fetch(genome.source, [(0, *span)])


def test_a_file_that_is_changed_after_its_key_was_taken_is_not_cached(save, monkeypatch):
    path, build = save(TEXT), prepare._build
    monkeypatch.setattr(prepare, "_build", lambda *x: edit(path, b"GATTACAG", b"C") or build(*x))
    with pytest.raises(GenohmmError, match="changed while it was being read"):
        read(path)


def test_damage_in_mid_job_stops_it_and_the_next_is_right(save, cache, monkeypatch):
    expected = genohmm.score(path := save(PACKED), STICKY, workers=1)

    def damaging(source, ranges):
        edit(next(cache.rglob("sequence.fa")), *EDITS["sequence.fa"])
        return fetch(source, ranges)

    with monkeypatch.context() as patch:
        patch.setattr(tasks, "fetch", damaging)
        with pytest.raises(GenohmmError, match="Run the job again"):
            genohmm.score(path, STICKY, workers=1)
    assert genohmm.score(path, STICKY, workers=1).equals(expected)
