"""Several files, folders, standard input and pipes."""

import gzip
import io
import os
import subprocess
import sys
import threading

import pytest

from genohmm.alphabet import DNA, PROTEIN
from genohmm.errors import InputError
from genohmm.genome.inputs import local_files
from genohmm.genome.prepare import prepare_genome
from support.genomes import RECORDS, fasta_text, genbank_text, read, sequences, two_bit


def part(*names):
    return {name: RECORDS[name] for name in names}


def test_several_files_of_any_formats_are_one_genome(save):
    paths = [
        save(fasta_text(part("chr1", "empty")).rstrip(), "z.fa"),
        save(gzip.compress(genbank_text(part("chr2")).encode()), "a.gb.gz"),
        str(save(two_bit(part("chr10")), "b.2bit")),
    ]
    genome, whole = prepare_genome(paths, DNA), prepare_genome(save(fasta_text()), DNA)
    assert sequences(genome) == RECORDS
    assert genome.content_digest(True) == whole.content_digest(True)
    assert list(read(paths[::-1])) == ["chr10", "chr2", "chr1", "empty"]


def test_a_list_of_one_plain_file_is_read_in_place(save):
    path = save(fasta_text())
    genome = prepare_genome([str(path)], DNA)
    assert genome.name == genome.source.fasta == str(path)


def test_a_folder_gives_its_sequence_files_in_natural_order(save, tmp_path):
    for name, suffix in [("chr10", "fa"), ("chr2", "FASTA.gz"), ("chr1", "fna")]:
        save(fasta_text(part(name)), f"g/{name}.{suffix}")
    for other in ("README", "chr10.fa.fai", "._chr10.fa", "genes.gff3.gz"):
        save("not a sequence", f"g/{other}")
    save(">p\nMEL\n", "g/proteins.faa")
    assert list(read(tmp_path / "g").items()) == list(part("chr1", "chr2", "chr10").items())
    assert "p" in read(tmp_path / "g", PROTEIN)
    assert tmp_path / "g/chr1.fna" in local_files([tmp_path / "g", "-"])


def test_a_file_does_not_continue_the_one_before(save):
    with pytest.raises(InputError, match=r"b.fa, line 1: not FASTA"):
        read([save(">a\nAC\n", "a.fa"), save("GT\n", "b.fa")])
    with pytest.raises(InputError, match=r"b.fa: the file is empty"):
        read([save(">a\nAC\n", "a.fa"), save("", "b.fa")])


def test_a_name_in_two_files_is_refused_with_both(save):
    with pytest.raises(InputError, match=r"b.fa, line 3: .* 'x'; the first is in .*a.fa"):
        read([save(">x\nAC\n", "a.fa"), save(">y\nA\n>x\nGT\n", "b.fa")])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (".", "holds no sequence files"),
        (["-", "-"], "standard input is given twice"),
        (["a.fa", "./a.fa"], "given twice"),
        ([], "Give the genome as"),
        ("", "Give the genome as"),
        (None, "Give the genome as"),
        (">a\nACGT\n", "not its text"),
        ("gs://bucket/a.fa", "only http, https and s3"),
    ],
)
def test_what_names_no_genome_is_refused(given, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        read(given)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_standard_input_is_read_and_its_spool_removed(pack, monkeypatch, cache):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pack(fasta_text().encode()))))
    assert read("-") == RECORDS
    assert not list((cache / "downloads").iterdir())


def test_a_named_pipe_is_read_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_text, args=[fasta_text()], daemon=True)
    writer.start()
    assert read(pipe) == RECORDS


def test_workers_get_a_path_that_does_not_depend_on_this_process(save, tmp_path):
    path = save(fasta_text())
    (tmp_path / "latest.fa").symlink_to(path)
    assert prepare_genome(tmp_path / "latest.fa", DNA).source.fasta == str(path)
    with open(path) as file:
        assert prepare_genome(f"/dev/fd/{file.fileno()}", DNA).source.fasta == str(path)


def test_the_command_reads_a_pipe_as_it_reads_the_file(save, cli):
    path = save(fasta_text())
    command = [sys.executable, "-m", "genohmm", "score", "-", "-m", "gc-content", "--workers", "1"]
    piped = subprocess.run(command, input=gzip.compress(path.read_bytes()), capture_output=True)
    assert piped.returncode == 0, piped.stderr
    assert piped.stdout.decode() == cli("score", path, "-m", "gc-content", "--workers", "1").out
