"""Every format gives the same transcripts, and their coding sequences are gffread's."""

import gzip
import random
import re

import pytest

from genohmm.annotation.features import features_of
from genohmm.annotation.intervals import read_intervals
from genohmm.annotation.transcripts import transcripts
from genohmm.errors import InputError
from support.annotations import FORMS, GFF3, genbank
from support.tools import tool

# In the first, an intron splits the stop codon.
CODING = {("+", ((20, 40), (60, 72), (90, 91))), ("-", ((110, 130), (150, 166)))}


@pytest.fixture
def read(save):
    return lambda text: transcripts(read_intervals(save(text, "annotation")))


def coding(found):
    return {(one.strand, one.cds) for one in found if one.cds}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_coding_pieces(form, read):
    found = read(FORMS[form])
    assert coding(found) == CODING and {one.contig for one in found} == {"c"}
    assert not any(one.partial or one.pseudo or one.phase for one in found)


@pytest.mark.parametrize("form", ["GFF3", "GTF 2.2", "BED12", "genePred"])
def test_rows_may_come_in_any_order(form, read):
    lines = FORMS[form].splitlines()
    for seed in range(5):
        random.Random(seed).shuffle(lines)
        found = read("\n".join(lines))
        assert coding(found) == CODING
        assert {one.exons for one in found} == {
            ((10, 40), (60, 72), (90, 100)),
            ((105, 130), (150, 170)),
        }


def test_a_piece_with_several_parents_belongs_to_each(read):
    found = read(
        "c . gene 1 90 . + . ID=g;Name=abc\nc . mRNA 1 90 . + . ID=a;Parent=g\n"
        "c . mRNA 1 90 . + . ID=b;Parent=g\nc . CDS 1 9 . + 0 Parent=a,b\n"
        "c . CDS 31 39 . + 0 Parent=a\nc . CDS 61 69 . + 0 Parent=b\n"
    )
    assert [(one.id, one.gene, one.name, one.cds) for one in found] == [
        ("a", "g", "abc", ((0, 9), (30, 39))),
        ("b", "g", "abc", ((0, 9), (60, 69))),
    ]


def test_a_stop_codon_of_no_transcript_is_a_warning(read, caplog):
    text = 'c . CDS 1 9 . + 0 transcript_id\xa0"t";\nc . stop_codon 10 12 . + 0 transcript_id "{}";'
    assert read(text.format("t"))[0].cds == ((0, 12),) and not caplog.text
    assert read(text.format("u"))[0].cds == ((0, 9),) and "line 2: this stop_codon" in caplog.text


def test_two_proteins_of_one_mrna_stay_apart(read):
    rows = [("p", 1, 9), ("p", 31, 39), ("q", 4, 9), ("q", 31, 39)]
    found = read("".join(f"c . CDS {a} {b} . + 0 ID={name};Parent=m\n" for name, a, b in rows))
    assert [one.cds for one in found] == [((0, 9), (30, 39)), ((3, 9), (30, 39))]


def test_files_that_were_concatenated_may_reuse_ids(read):
    part = "##gff-version 3\nc . CDS {} {} . + 0 ID=cds1\n##FASTA\n>c\nACGT\nNNAC\n"
    found = read(part.format(1, 9) + part.format(31, 39))
    assert [one.cds for one in found] == [((0, 9),), ((30, 39),)]


@pytest.mark.parametrize(
    "text",
    [
        "c . CDS 1 9 . - 0 ID=x;partial=true\nc . CDS 21 31 . - 2 ID=x;partial=true\n",
        "t\tc\t-\t0\t31\t0\t31\t2\t0,20,\t9,31,\t0\tg\tcmpl\tincmpl\t0,1,\n",
        genbank("CDS complement(join(1..9,21..>31))\n/codon_start=3"),
    ],
    ids=["GFF3", "genePred", "GenBank"],
)
def test_the_phase_is_that_of_the_five_prime_end(text, read):
    assert [(one.cds, one.phase, one.partial) for one in read(text)] == [
        (((0, 9), (20, 31)), 2, True)
    ]


CIRCLE = "c . region 1 200 . + . Is_circular=true\n"


@pytest.mark.parametrize(
    "text",
    [
        CIRCLE + "c . CDS 181 210 . - 0 ID=x\n",
        "c . CDS 181 210 . - 0 ID=x\n" + CIRCLE,
        CIRCLE + "c . CDS 1 10 . - 0 ID=x\nc . CDS 181 200 . - 2 ID=x\n",
        "##sequence-region c 1 200\nc . CDS 1 10 . - 0 ID=x\nc . CDS 181 200 . - 2 ID=x\n",
        genbank("CDS complement(join(181..200,1..10))", shape="circular"),
        genbank("CDS join(complement(1..10),complement(181..200))", shape="circular"),
        genbank("CDS complement(181..10)", shape="circular"),
    ],
)
def test_a_gene_across_the_origin_keeps_its_pieces_in_order(text, read):
    assert [(one.strand, one.cds, one.phase) for one in read(text)] == [
        ("-", ((180, 200), (0, 10)), 0)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "c . pseudogene 11 40 . + . ID=p\n",
        "c . gene 11 40 . + . ID=p;pseudo=true\nc . CDS 11 40 . + 0 Parent=p\n",
        'c . exon 11 40 . + . gene_id "g"; transcript_id "t"; gene_biotype "pseudogene";\n',
        genbank("gene 11..40\n/pseudo"),
        "c . pseudogene 11 40 . + . locus_tag=b\nc . motif 15 20 . + . locus_tag=b;pseudo=1\n",
    ],
)
def test_pseudogenes_are_known_however_they_are_marked(text, read):
    assert [(one.exons, one.pseudo) for one in read(text)] == [(((10, 40),), True)]


def test_a_bad_row_stops_only_a_job_that_uses_its_type(save, caplog):
    text = GFF3 + "c . tRNA 9 5 . + . ID=t\n"
    found = read_intervals(save(text, "a.gff3"), lenient=True)
    line = text.count("\n")
    assert len(features_of(found, ["CDS"])) == 2 and f"line {line}: 9 to 5" in caplog.text
    with pytest.raises(InputError, match=f"line {line}: 9 to 5"):
        features_of(found, ["tRNA"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (genbank("CDS join(1..9"), "line 4: cannot read the location"),
        (genbank("CDS 30..9"), "line 4: cannot read the location"),
        (genbank("CDS 1..9").removesuffix("//\n"), "cut short"),
        ("c\t0\t50\tx\t0\t+\t0\t50\t0\t2\t10,30,\t0,40,\n", "line 1: its blocks"),
    ],
)
def test_damaged_transcripts_are_refused(text, message, read):
    with pytest.raises(InputError, match=message):
        read(text)


def records(text):
    parts = (part.partition("\n") for part in text.split(">")[1:])
    return [(title.split()[0], letters.replace("\n", "").upper()) for title, _, letters in parts]


def spliced(one, genome):
    letters = "".join(genome[one.contig][start:end] for start, end in one.cds)
    if one.strand == "-":
        letters = letters[::-1].translate(str.maketrans("ACGT", "TGCA"))
    return letters[one.phase :]


@pytest.mark.parametrize(
    ("annotation", "sequence", "count"),
    [
        ("eukaryotes/as_published/ncbi.gff3.gz", "eukaryotes/as_published/ncbi.fa.gz", 3),
        ("eukaryotes/as_published/pombase.gff3.gz", "eukaryotes/pombe/train.fa.gz", 3122),
        ("eukaryotes/as_published/wormbase.gtf.gz", "eukaryotes/worm/train.fa.gz", 166),
        ("bacteria/mgenitalium_G37.gff3.gz", "bacteria/mgenitalium_G37.fna.gz", 476),
        ("bacteria/mtuberculosis_H37Rv.gff3.gz", "bacteria/mtuberculosis_H37Rv.fna.gz", 3906),
    ],
)
def test_published_coding_sequences_are_those_of_gffread(annotation, sequence, count, data, save):
    fasta, plain = (
        save(gzip.decompress((data / name).read_bytes()), name.split("/")[-1][:-3])
        for name in (sequence, annotation)
    )
    genome = dict(records(fasta.read_text()))
    found = [one for one in transcripts(read_intervals(data / annotation)) if one.cds]
    theirs = records(tool("gffread", "-g", fasta, "-x", "-", plain))
    assert sorted(spliced(one, genome) for one in found) == sorted(text for _, text in theirs)
    assert len(found) == count


def test_the_proteins_of_e_coli_are_those_of_gffread(data, save):
    """gffread 0.12.7 aborts on the whole file, and fuses a gene's proteins: give it each CDS."""
    letters, text = (
        gzip.decompress((data / f"bacteria/ecoli_K12.{suffix}.gz").read_bytes()).decode()
        for suffix in ("fna", "gff3")
    )
    alone = "".join(
        re.findall(r"(?m)^.*\tCDS\t.*\n", re.sub(r"ID=([^;]*);Parent=[^;]*", r"Parent=\1", text))
    )
    cut = tool("gffread", "-g", save(letters), "-x", "-", save(alone, "cds.gff3"))
    genome = dict(records(letters))
    found = [one for one in transcripts(read_intervals(save(text, "all.gff3"))) if one.cds]
    assert sorted(spliced(x, genome) for x in found) == sorted(text for _, text in records(cut))
    assert len(found) == 4315


def test_the_pieces_of_a_non_coding_rna_may_be_called_cds(read):
    rows = "c . {} 1 9 . + . ID={}\nc . CDS 1 9 . + 0 Parent={}\n"
    found = read("".join(rows.format(*[kind] * 3) for kind in ("mRNA", "tRNA", "gene", "ncRNA")))
    assert [one.codes for one in found] == [True, False, True, False]


def test_a_published_genbank_file_agrees_with_its_bed(data):
    flat, bed = (
        transcripts(read_intervals(data / f"bacteria/lambda.{suffix}"))
        for suffix in ("gb.gz", "cds.bed")
    )
    assert coding(flat) == coding(bed) and len(bed) > 70
