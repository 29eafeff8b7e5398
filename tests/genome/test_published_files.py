"""The FASTA test files of htslib, pyfaidx and Biopython."""

import gzip

import pytest
from Bio import SeqIO

from genohmm.alphabet import DNA, PROTEIN
from genohmm.errors import InputError
from support.genomes import read

REFUSED = {
    "dups.fasta": "line 10: a second record named 'alpha'",
    "nucleotide_lib.fa": "line 285: a second record named 'RABGSTB'",
    "fa01": "line 2: .* an alignment gap",
    "faidx.fa": "line 1: a header without a name",
}


def is_protein(path):
    return ".pro" in path.suffixes or path.name in ("f001", "f003.fa", "fa01")


def test_each_file_is_read_as_biopython_reads_it_or_refused(data):
    paths = sorted((data / "fasta_forms").glob("*/*"))
    assert len(paths) >= 38
    for path in paths:
        alphabet = PROTEIN if is_protein(path) else DNA
        if cause := "not FASTA" if path.suffix == ".fai" else REFUSED.get(path.name):
            with pytest.raises(InputError, match=cause):
                read(path, alphabet)
            continue
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
            records = SeqIO.parse(file, "fasta-blast" if "blast" in path.name else "fasta-pearson")
            expected = [(record.id, str(record.seq)) for record in records]
        assert list(read(path, alphabet).items()) == expected, path


def test_protein_files_are_refused_by_a_dna_model(data):
    for path in filter(is_protein, (data / "fasta_forms").glob("*/*")):
        with pytest.raises(InputError, match="looks like protein"):
            read(path)


@pytest.mark.parametrize("index", ["ce.fa.fai", "xx.fa.fai", "faidx.fa.expected.fai"])
def test_names_and_lengths_are_those_of_samtools(index, data, save):
    folder = data / "fasta_forms/htslib"
    content = (folder / f"{index.split('.')[0]}.fa").read_bytes().replace(b">\n", b">named\n")
    rows = [line.split("\t") for line in (folder / index).read_text().splitlines()]
    found = [(name, len(letters)) for name, letters in read(save(content)).items()]
    assert found == [(row[0] or "named", int(row[1])) for row in rows]
