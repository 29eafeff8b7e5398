"""Records of flat files get the names that their publishers' FASTA and GFF3 use."""

import io

import pytest
from Bio import SeqIO

from genohmm.errors import InputError
from genohmm.genome.genbank import record_name
from support.genomes import RECORDS, genbank_text, read

LETTERS = "GATTACACAT" * 12
SOURCE = "FEATURES             Location/Qualifiers\n     source          1..120"
NAMED = {
    "LOCUS       NODE_9_length_120_cov_2.718281120 bp   DNA": "NODE_9_length_120_cov_2.718281",
    f"LOCUS       a_long_contig_name_01120 bp\nVERSION\n{SOURCE}": "a_long_contig_name_01",
    "LOCUS       a_very_long_contig_name_x120 bp\nVERSION     AB1.2": "AB1.2",
    "LOCUS       contig_120 120 bp DNA": "contig_120",
    "LOCUS       contig_120": "contig_120",
    "LOCUS       mine 120 bp\nVERSION     <unknown id>": "mine",
    "LOCUS       X 120 bp\nACCESSION   chromosome:Zv9:X:1:120:1\nVERSION     XZv9": "X",
    "LOCUS       K7.1 120 bp\nACCESSION   scaffold:A-1.2:K7.1:1:120:1\nVERSION K7.1A-1.2": "K7.1",
    "ID   AB000002; SV 3; circular; genomic DNA; STD; PRO; 120 BP.\nAC   AB000002;": "AB000002.3",
    "ID   ECLAC      standard; DNA; PRO; 120 BP.\nSV   J01636.1": "J01636.1",
    "ID   2L    standard; DNA; HTG; 120 BP.\nAC   chromosome:B6:2L:1:120:1\nSV   2L.B6": "2L",
    "ID   XXX; XXX; linear; XXX; XXX; XXX; 120 BP.\nAC   XXX;\nAC * _contig7": "contig7",
    "ID   mine; ; ; DNA; ; UNC; 120 BP.": "mine",
}


def record(header, letters=LETTERS):
    opening = "SQ   Sequence 120 BP;" if header.startswith("ID") else "ORIGIN"
    return f"{header}\n{opening}\n     {letters.lower()}       120\n//\n"


@pytest.mark.parametrize("header", NAMED)
def test_a_record_is_named_from_its_header_and_its_length_is_checked(header, save):
    assert record_name(header.encode().split(b"\n")).decode() == NAMED[header]
    assert read(save(record(header))) == {NAMED[header]: LETTERS}
    if header != "LOCUS       contig_120":
        with pytest.raises(InputError, match=r"line 1: .* Fetch it again"):
            read(save(record(header, LETTERS[:30])))


def test_without_a_hint_the_count_of_letters_parts_name_from_length(save):
    header = "LOCUS       scaffold_with_a_long_name_77120 bp DNA"
    assert read(save(record(header))) == {"scaffold_with_a_long_name_77": LETTERS}
    assert record_name([header.encode()], 120) == b"scaffold_with_a_long_name_77"


def test_a_remnant_whose_length_ends_the_stated_one_is_refused(save):
    with pytest.raises(InputError, match="should have 120 letters, but has 20"):
        read(save(record(next(iter(NAMED)), LETTERS[:20])))


def test_embl_as_biopython_writes_it(save, block):
    SeqIO.convert(io.StringIO(genbank_text()), "genbank", text := io.StringIO(), "embl")
    assert read(save(text.getvalue())) == {name: dna.upper() for name, dna in RECORDS.items()}


def test_a_wrong_letter_in_a_later_embl_record_has_its_line(save):
    text = record("ID   a; 120 BP.") + "\n" + record("ID   b; 120 BP.", "?" + LETTERS[1:])
    with pytest.raises(InputError, match="line 8: record 'b' holds"):
        read(save(text))


@pytest.mark.parametrize("header", ["ID   a; 120 BP.", "LOCUS       a 120 bp"])
def test_a_stray_character_is_named_and_a_no_break_space_is_a_space(header, save):
    assert read(save(record(header, "\N{NO-BREAK SPACE}" + LETTERS))) == {"a": LETTERS}
    with pytest.raises(InputError, match="line 3: 'é' is not sequence"):
        read(save(record(header, "é" + LETTERS)))
