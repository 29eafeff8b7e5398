"""A sample sheet reads the same however it was saved, and a faulty one names its line."""

import importlib
import sys
from pathlib import Path

import pytest

from genohmm import InputError

WORKFLOWS = Path(__file__).parents[2] / "workflows"
sys.path.append(str(WORKFLOWS))
sample_sheet, sample_choices = map(importlib.import_module, ("sample_sheet", "sample_choices"))

PLAIN = "name,genome,model\n007,a.fa,cpg\nMüller,/data/b.fa,own.yaml\n"
SAVED = {
    "plain": PLAIN.encode(),
    "Excel's UTF-8": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Excel's Unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "European Excel": ("sep=;\n" + PLAIN.replace(",", ";") + ";;\n").encode("cp1252"),
    "Excel on a Mac": PLAIN.encode("mac_roman"),
    "capitalised": PLAIN.replace("cpg", "CpG").encode(),
    "separate accents": PLAIN.replace("ü", "u\u0308").encode(),
    "old Mac": PLAIN.replace("\n", "\r").rstrip().encode(),
    "titled and padded": (
        "My genomes,,\n\n" + PLAIN.replace(",", " ,\xa0") + "\n# a,b,c\n"
    ).encode(),
    "aligned with spaces": ("# name genome and model\n" + PLAIN.replace(",", "   ")).encode(),
    "quoted, with more columns": (
        ',"Model","Notes","NAME","Genome",\n,"cpg","one, or\ntwo","007","a.fa",\n'
        ',"own.yaml",,"Müller","/data/b.fa",\n'
    ).encode(),
}


def read(path):
    return [(s.name, s.genome, s.model) for s in sample_sheet.read_sheet(path).values()]


def expected(folder):
    return [("007", f"{folder}/a.fa", "cpg"), ("Müller", "/data/b.fa", f"{folder}/own.yaml")]


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_gives_the_same_samples(form, tmp_path):
    (tmp_path / "sheet").write_bytes(SAVED[form])
    assert read(tmp_path / "sheet") == expected(tmp_path)


def test_a_workbook_gives_the_same_samples(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for line in PLAIN.splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "sheet.xlsx")
    assert read(tmp_path / "sheet.xlsx") == expected(tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no column is headed 'name'"),
        ("name,fasta,model\na,b,c\n", "no column is headed 'genome'.*'fasta'"),
        ("name,genome,model\n", "no samples"),
        (PLAIN + "x,,cpg\n", "line 4: the genome is empty"),
        (PLAIN + "x,a,b.fa,cpg\n", "line 4: more cells than columns"),
        (PLAIN + "MÜLLER,a.fa,cpg\n", "line 4: .* is on line 3 too"),
        (PLAIN + "../x,a.fa,cpg\n", "line 4: '../x' cannot name a folder"),
        ("name,genome,model,command\na,b,c,decod\n", "line 2: .* Did you mean 'decode'"),
    ],
)
def test_a_faulty_sheet_is_refused(text, message, tmp_path):
    (tmp_path / "sheet").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "sheet")


def fit(tmp_path, row, formats=(), flags=""):
    (sheet := tmp_path / "sheet").write_text(f"name;genome;model;command;formats\na;a.fa;{row}\n")
    return sample_choices.fitted(sample_sheet.read_sheet(sheet)["a"], formats, flags.split())


@pytest.mark.parametrize(
    ("row", "command", "formats", "flags"),
    [
        ("cpg", "run", "bed bw", "--iterations 3 --slip"),
        ("cpg;Decode;gff3, tsv.gz", "decode", "gff3 tsv.gz", "--slip"),
        ("bacterial-genes", "run", "bed faa gtf.gz bw", "--iterations 3 --genetic-code=4 --slip"),
        ("spliced-genes", "run", "bed faa gtf.gz bw", "--iterations 3 --slip"),
        ("fly-genes", "decode", "bed faa gtf.gz bw", "--slip"),
        ("fly-genes;run", "run", "bed faa gtf.gz bw", "--iterations 3 --slip"),
        ("Pfam-A.hmm.gz", "search", "tsv bed", "--genetic-code=4 -E 1e-5 --slip"),
        ("library;;gff3", "search", "tsv gff3", "--genetic-code=4 -E 1e-5 --slip"),
    ],
)
def test_a_row_gets_the_settings_that_apply_to_its_model(row, command, formats, flags, tmp_path):
    (tmp_path / "library").write_text("HMMER3/f [3.3.2]\n")
    every = "--iterations 3 --genetic-code=4 -E 1e-5 --slip"
    found = fit(tmp_path, row, ["bed", "faa", "gtf.gz", "bw"], every)
    assert (found.command, *map(" ".join, (found.formats, found.flags))) == (
        command,
        formats,
        flags,
    )


def test_a_rows_own_format_is_never_dropped(tmp_path):
    assert fit(tmp_path, "cpg;;faa").formats == ("faa",)  # export will refuse it
    with pytest.raises(InputError, match="line 2: a search gives no 'faa'"):
        fit(tmp_path, "own.hmm;;faa")


def test_the_shipped_sheet_names_files_that_exist():
    assert [Path(genome).exists() for _, genome, _ in read(WORKFLOWS / "samples.csv")] == [True] * 2
