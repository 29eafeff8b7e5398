"""The same sequences, however they were saved, give the same genome."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tracemalloc

import pytest
from Bio import SeqIO, bgzf
from hypothesis import given, settings
from hypothesis import strategies as st

from genohmm.alphabet import DNA, PROTEIN, alphabet_named
from genohmm.genome import streams
from genohmm.genome.fetch import fetch
from genohmm.genome.prepare import prepare_genome
from support.genomes import (
    RECORDS,
    bgzip,
    fasta_text,
    genbank_text,
    random_dna,
    read,
    sequences,
    two_bit,
)

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

TEXT = fasta_text()
CLEAN = TEXT.encode()
BOM = "\ufeff"


def sequence_lines(change):
    return re.sub(r"(?m)^[^>\n].*", lambda line: change(line[0]), TEXT)


IN_PLACE = {
    "clean": TEXT,
    "CRLF": TEXT.replace("\n", "\r\n"),
    "unwrapped": fasta_text(width=10_000),
    "one letter a line": fasta_text(width=1),
    "no last newline": TEXT.rstrip(),
    "two blank lines between records": TEXT.replace("\n>", "\n\n\n>") + "\n\n",
    "blank line after header": TEXT.replace("description\n", "description\n\n"),
    "space after >": TEXT.replace(">", ">  "),
    "tab after name": TEXT.replace(" a ", "\t"),
    "Latin-1 description": TEXT.replace("description", "Müller's").encode("latin-1"),
    "marks in description": TEXT.replace("description", "c.5A>G ; # ! >x"),
}
COPIED = {
    "gzip": gzip.compress(CLEAN),
    "gzip members": gzip.compress(CLEAN[:99]) + gzip.compress(CLEAN[99:]) + bytes(40),
    "gzip twice": gzip.compress(gzip.compress(CLEAN)),
    "bgzip": bgzip(CLEAN),
    "bgzip, then gzip": bgzip(CLEAN[:99]) + gzip.compress(CLEAN[99:]),
    "gzip, then bgzip": gzip.compress(CLEAN[:99]) + bgzip(CLEAN[99:]),
    "bgzip twice over, padded": bgzip(CLEAN[:99]) + bgzip(CLEAN[99:]) + bytes(512),
    "bzip2": bz2.compress(CLEAN[:99]) + bz2.compress(CLEAN[99:]),
    "xz": lzma.compress(CLEAN[:99]) + bytes(4) + lzma.compress(CLEAN[99:]),
    "zstd": zstd.compress(CLEAN[:99]) + zstd.compress(CLEAN[99:]),
    "zstd after a skippable frame": b"\x50\x2a\x4d\x18\4\0\0\0abcd" + zstd.compress(CLEAN),
    "CR": TEXT.replace("\n", "\r"),
    "CR CR LF": TEXT.replace("\n", "\r\r\n"),
    "mixed line ends": TEXT[:100].replace("\n", "\r\n") + TEXT[100:],
    "byte-order mark": BOM + TEXT,
    "byte-order mark in mid-file": TEXT.replace(">chr2", BOM + ">chr2"),
    "UTF-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian, unmarked": TEXT.encode("utf-16-be"),
    "UTF-16 files joined": b"".join(f">{r}".encode("utf-16") for r in TEXT.split(">")[1:]),
    "UTF-16 in gzip": gzip.compress(TEXT.encode("utf-16")),
    "UTF-32": TEXT.encode("utf-32"),
    "ragged": TEXT[:40] + "\n" + TEXT[40:],
    "blank lines everywhere": "\n\n" + TEXT.replace("\n", "\n \n\n"),
    "comments": ";a\n# b\n" + sequence_lines(lambda line: f"; x > y\n{line}\n#z") + ";the end",
    "title": "Sequences for the paper\n\n" + TEXT,
    "indented": re.sub(r"(?m)^", "  ", TEXT),
    "trailing spaces": TEXT.replace("\n", " \t\n"),
    "position numbers": sequence_lines(lambda line: f"  61 {line[:10]} {line[10:]} 120"),
    "no-break spaces": sequence_lines(lambda line: f"{line[:10]}\xa0{line[10:]}"),
    "DOS end mark": TEXT + "\x1a",
    "GenBank": genbank_text(),
    "GenBank from Windows": (BOM + genbank_text()).replace("\n", "\r\n"),
    "GenBank release file": gzip.compress(b"GBBCT1.SEQ  Data Bank\n\n" + genbank_text().encode()),
    "2bit": two_bit(),
    "2bit big-endian": two_bit(order=">"),
    "2bit with long offsets": two_bit(version=1),
    "2bit, padded": two_bit() + bytes(5000),
    "2bit with a last newline": two_bit() + b"\r\n",
    "2bit in gzip": gzip.compress(two_bit()),
}
FORMS = IN_PLACE | COPIED


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_genome_of_the_clean_file(form, save, block):
    case = str.upper if "GenBank" in form else str  # which has no masking
    records = {name: case(letters) for name, letters in RECORDS.items()}
    clean = prepare_genome(save(fasta_text(records), "clean.fa"), DNA)
    genome = prepare_genome(path := save(FORMS[form]), DNA)
    assert list(sequences(genome).items()) == list(records.items())
    assert genome.content_digest(True) == clean.content_digest(True)
    assert genome.gaps.tolist() == [[130, 205]]
    assert (genome.source.fasta == str(path)) == (form in IN_PLACE)


def test_the_files_made_for_these_tests_are_what_biopython_reads(save):
    for content, kind in [
        (save(two_bit(), "a"), "twobit"),
        (save(two_bit(order=">"), "b"), "twobit"),
        (save(genbank_text(), "c"), "genbank"),
    ]:
        case = str.upper if kind == "genbank" else str
        found = {record.id: str(record.seq) for record in SeqIO.parse(content, kind)}
        assert found == {name: case(letters) for name, letters in RECORDS.items()}
    assert bgzf.BgzfReader(fileobj=io.BytesIO(bgzip(CLEAN)), mode="rb").read(9999) == CLEAN


@pytest.mark.parametrize("name", ["x.fa.gz", "x.BGZ", "x.bz2", "x.zip", "x.2bit", "a #1?;é"])
def test_the_suffix_does_not_matter(name, save):
    assert read(save(TEXT, name)) == RECORDS


def test_genbank_is_named_by_version_and_equals_its_fasta(data):
    (letters,) = read(data / "bacteria/lambda.fna.gz").values()
    assert read(data / "bacteria/lambda.gb.gz") == {"NC_001416.1": letters}


def test_the_digest_sees_names_letters_and_borders_and_case_only_when_masking(save):
    def digest(text, mask=False):
        return prepare_genome(save(text), DNA).content_digest(mask)

    texts = [">a\nAC\n>b\nGT", ">a\nAC\n>c\nGT", ">a\nAC\n>b\nGA", ">a\nA\n>b\nCGT"]
    assert len(set(map(digest, texts))) == len(texts)
    assert digest(">a\nACGT") == digest(">a\nAcgT")
    assert digest(">a\nACGT", True) != digest(">a\nAcgT", True)


def test_gaps_are_fifty_n_within_one_contig(fasta, block):
    records = {"a": "N" * 49 + "A" + "nN" * 25 + "C" + "N" * 30, "b": "N" * 30, "c": "N" * 60}
    assert prepare_genome(fasta(records), DNA).gaps.tolist() == [[50, 100], [161, 221]]


def test_symbols_of_the_alphabet_are_never_numbers_or_comments(save):
    assert read(save(">a\n#1 2\n;note\n!6\n"), alphabet_named("123456#!")) == {"a": "#12!6"}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_sequence_of_digits_alone_raises_no_doubt(pack, save, caplog):
    rolls = "316645" * 100
    assert read(save(pack(f">a\n{rolls}\n".encode())), alphabet_named("123456")) == {"a": rolls}
    assert not caplog.text


def test_names_keep_their_accents_in_either_encoding(save):
    for encoding in ("utf-8", "latin-1"):
        assert read(save(">à-é ü\nAC\n".encode(encoding))) == {"à-é": "AC"}


@pytest.mark.parametrize(
    ("text", "alphabet", "warning"),
    [
        (">a\n" + "ACGT" * 20, PROTEIN, "looks like DNA"),
        (">a\n" + "MKVRWSHD" * 10, DNA, "ambiguity codes"),
        (">a ACGT\n>b ACGT\n>c\nA", DNA, "'a' and 1 more have no sequence"),
        ("My own genome\n>a\nACGT", DNA, "above the first '>' line is left out"),
    ],
)
def test_doubts_are_voiced_on_every_run(text, alphabet, warning, save, caplog):
    for _ in range(2):
        prepare_genome(save(text), alphabet)
    assert caplog.text.count(warning) == 2


@pytest.mark.parametrize(
    ("record", "in_place"),
    [("AC\nGT\nA", True), ("AC\nGT\nA\n\n", True), ("AC\nG\nTA", False), ("AC GTA", False)],
)
def test_one_record_among_thousands_of_short_ones(record, in_place, save):
    letters = random_dna(150)
    before, after = ({f"{side}{n}": letters[n % 151 :] for n in range(3000)} for side in "ab")
    path = save(f"{fasta_text(before)}>odd\n{record}\n{fasta_text(after)}")
    genome = prepare_genome(path, DNA)
    assert list(sequences(genome).items()) == [*before.items(), ("odd", "ACGTA"), *after.items()]
    assert (genome.source.fasta == str(path)) == in_place
    assert genome.digest == prepare_genome(save(bgzip(path.read_bytes(), 50_000), "b"), DNA).digest


LINE = st.text("ACgtN", max_size=9)
EVEN_LINES = st.builds(
    lambda letters, width: re.findall(f".{{1,{width}}}", letters),
    st.text("ACgtN", max_size=40),
    st.integers(1, 9),
)


@settings(max_examples=250)
@given(
    records=st.lists(st.lists(LINE, max_size=5) | EVEN_LINES, min_size=1, max_size=3),
    ends=st.lists(
        st.sampled_from(["\n", "\n", "\r\n", "\r", "\n\n", " \n"]), min_size=1, max_size=3
    ),
    size=st.integers(1, 30),
)
def test_any_slice_of_any_layout_is_right(records, ends, size, tmp_path_factory):
    lines = [line for n, body in enumerate(records) for line in (f">r{n} {size}", *body)]
    path = tmp_path_factory.getbasetemp() / "layout.fa"
    path.write_bytes("".join(s + ends[n % len(ends)] for n, s in enumerate(lines)).encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streams, "BLOCK", size)
        patch.setattr(streams, "HEAD", size)
        genome = prepare_genome(path, DNA)
    assert genome.contigs.lengths.tolist() == [len("".join(body)) for body in records]
    for number, letters in enumerate(map("".join, records)):
        for cut in range(len(letters) + 1):
            assert fetch(genome.source, [(number, 0, cut)]).tobytes().decode() == letters[:cut]
            assert (
                fetch(genome.source, [(number, cut, len(letters))]).tobytes().decode()
                == letters[cut:]
            )


@pytest.mark.parametrize("pack", [bytes, lambda data: gzip.compress(data, 1), zstd.compress])
def test_memory_does_not_grow_with_a_line(pack, save):
    path = save(pack(b">a\n" + random_dna(1000).encode() * 40_000))
    tracemalloc.start()
    genome = prepare_genome(path, DNA)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert genome.contigs.total == 40_000_000
    assert peak < 8_000_000
