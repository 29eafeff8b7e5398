import gzip
import lzma

import numpy as np
import pytest

from genohmm.annotation.intervals import match_contigs, read_intervals
from genohmm.errors import InputError
from genohmm.genome.genome import Contigs

BED = "chr1\t0\t100000\tgène\t0\t+\n2\t5\t9\tb\t0\t-\n"
GFF = "chr1\t.\tgène\t1\t100000\t.\t+\t.\tID=a\n2\tx\tb\t6\t9\t.\t-\t0\tID=b\n"
ROWS = [("chr1", 0, 100_000, "gène", "+"), ("2", 5, 9, "b", "-")]


def rows(found):
    columns = found.contig, found.start.tolist(), found.end.tolist(), found.name, found.strand
    return list(zip(*columns, strict=True))


SAVED = {
    "as it is": lambda text: text,
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "UTF-16 and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Latin-1 and CR": lambda text: text.replace("\n", "\r").encode("latin-1"),
    "byte-order marks": lambda text: "\ufeff" + text.replace("\n", "\n\ufeff"),
    "track lines": lambda text: f'browser hide all\ntrack name="a b"\n#c\n\n{text}\t\t\n\x1a',
    "spaces": lambda text: text.replace("\t", "  "),
    "some spaces": lambda text: text.replace("\t", " ", 2),
    "padded": lambda text: text.replace("\t", " \t").replace("\n", "\t\n "),
    "commas": lambda text: text.replace("\t", ",") + ",,,\n",
    "semicolons": lambda text: "sep=;\n" + text.replace("\t", ";"),
    "from R": lambda text: text.replace("100000", "1e+05").replace("chr1", '"chr1"'),
    "thousands": lambda text: text.replace("100000", "100,000"),
    "floats": lambda text: text.replace("100000", "100000.0").rstrip(),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize(("text", "format"), [(BED, "bed"), (GFF, "gff")], ids=["BED", "GFF"])
def test_every_form_gives_the_same_intervals(form, text, format, save):
    found = read_intervals(save(SAVED[form](text), "intervals"))
    assert (rows(found), found.format) == (ROWS, format)


@pytest.mark.parametrize(
    "text",
    [
        "chrom\tchromStart\tchromEnd\n" + BED,
        "Chromosome name\tStart position\tEnd position\n" + BED,
        '"chr","start","end"\n' + BED.replace("\t", ","),
        "#bin\tchrom\tchromStart\tchromEnd\n" + "".join(f"585\t{s}\n" for s in BED.splitlines()),
        "seqid source type start end score strand phase attributes\n" + GFF,
        f"##gff-version 3\n{GFF}###\n##FASTA\n>chr1\nACGT\n",
    ],
)
def test_headers_and_appended_sequence_are_not_intervals(text, save):
    assert rows(read_intervals(save(text))) == ROWS


def test_bed_may_have_three_columns_or_many_and_spaces_in_names(save):
    found = read_intervals(save("#x\ntrack\t1\t2\n\na\t3\t3\tCpG: 48\t7\t9\t+\t1\t2\n"))
    assert rows(found) == [("track", 1, 2, "", "."), ("a", 3, 3, "CpG: 48", ".")]
    assert found.line.tolist() == [2, 4]
    assert len(read_intervals(save("track name=none\n"))) == 0


def test_attributes_of_gff3_and_gtf(save):
    start = "a%3Bb\tsome tool\tCDS\t1\t9\t.\t?\t0\t"
    found = read_intervals(save(f'{start}old_ID=x;ID=p%2Cq r\n{start}n 3; ID "s t";\n{start}\n'))
    assert found.contig == ["a;b"] * 3
    assert (found.attribute("ID"), found.attribute("n")) == (["p,q r", "s t", ""], ["", "3", ""])


def test_a_feature_across_the_origin_comes_in_two_parts(save):
    text = "c . region 1 100 . + . Is_circular=true\nc . CDS 91 120 . + 0 ID=x\n"
    assert rows(read_intervals(save(text)))[1:] == [
        ("c", 90, 100, "CDS", "+"),
        ("c", 0, 20, "CDS", "+"),
    ]


def test_a_published_annotation_agrees_with_its_bed(data):
    gff, bed = (
        read_intervals(data / f"bacteria/mgenitalium_G37.{s}") for s in ("gff3.gz", "cds.bed")
    )
    coding = {(c, start, end, strand) for c, start, end, kind, strand in rows(gff) if kind == "CDS"}
    assert coding == {(c, start, end, strand) for c, start, end, _, strand in rows(bed)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 1 2\nb 5\n", "line 2: expected BED"),
        ("a\t1O\t2O\n", "line 1: the start, '1O'"),
        ("a\t-5\t20\n", "line 1: the start, '-5'"),
        ("a\t5\t1.23457E+08\n", "line 1: the end"),
        ("a\t1 200\t2 000\n", "line 1: the start, '1 200'"),
        ("a,1,2\n,3,4\n", "line 2: the first column is empty"),
        ("a\t1.000\t2.000\n", "line 1: the start"),
        ("a\t1\t" + "9" * 30, "line 1: the end"),
        ("a\t\t10\t20\tname\nb 9 5\n", "line 2: the end, 5, is before the start"),
        (GFF.replace("\t1\t", "\t0\t"), "line 1: .* GFF counts from 1"),
        (GFF.replace("-", "minus"), "line 2: the strand"),
        (GFF + BED, "line 3: only 6 of the nine columns"),
        ('"chr" "start" "end"\n"1" "2" 10 20\n', "line 2: .* without row numbers"),
        (",chr,start,end\n0,2,10,20\n", "line 2: .* not BED"),
        ("seqnames\tstart\tend\twidth\n1\t1\t9\t9\n", "line 2: .*counted from 0"),
        ("@HD\tVN:1.0\nchr1\t1\t9\t+\tx\n", "line 1"),
        (">chr1\nACGT\n", "line 1: expected BED"),
    ],
)
def test_wrong_lines_are_named(text, message, save):
    with pytest.raises(InputError, match=f"bad.bed, {message}"):
        read_intervals(save(text, "bad.bed"))


def test_missing_and_cut_files_are_refused(save, tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_intervals(tmp_path / "absent.bed")
    with pytest.raises(InputError, match="cut short"):
        read_intervals(save(gzip.compress(BED.encode())[:-3]))


@pytest.fixture
def match(save):
    def run(wanted, names, end=9, **options):
        found = read_intervals(save("".join(f"{name} 0 {end}\n" for name in wanted)))
        return match_contigs(found, Contigs(names, np.full(len(names), 9)), **options).tolist()

    return run


def test_either_spelling_of_a_contig_matches_and_the_exact_one_wins(match):
    assert match(["1", "chrX", "MT", "chr1"], ["chr1", "X", "chrM"]) == [0, 1, 2, 0]
    assert match(["1", "chr1"], ["chr1", "1"]) == [1, 0]
    assert match(["1", "7"], ["chr1"], skip_absent=True) == [0, -1]
    assert match([], ["chr1"]) == []


def test_what_does_not_match_shows_both_spellings_and_the_line(match):
    with pytest.raises(InputError, match=r"line 2: .* '1', which could be 'chr1' or 'Chr1'"):
        match(["X", "1"], ["chr1", "Chr1", "X"])
    with pytest.raises(InputError, match=r"line 1: .* 'NC_000913'. Did you mean 'NC_000913.3'"):
        match(["NC_000913"], ["NC_000913.3"], skip_absent=True)
    with pytest.raises(InputError, match=r"line 1: .* ends at 10, but 'chr1' has only 9"):
        match(["1"], ["chr1"], end=10)


@pytest.mark.parametrize(
    "text",
    [
        BED + "Total\t5\t100009\n",
        BED + "Grand Total\t\t\t2\n",
        BED.replace("\t", ",") + '"SUM",,,2\n',
        GFF + "Total\t\t\t7\t100009\t\t\t\t\n",
    ],
)
def test_a_row_of_totals_is_passed_over_with_a_warning(text, save, caplog):
    assert rows(read_intervals(save(text, "intervals"))) == ROWS
    assert "line 3: passed over 1 row of a spreadsheet's totals" in caplog.text


def test_a_contig_may_be_named_total(save):
    assert read_intervals(save(BED + "total\t5\t70\n", "a.bed")).contig == ["chr1", "2", "total"]
