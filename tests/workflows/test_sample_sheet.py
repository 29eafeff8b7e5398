"""A sample sheet reads the same however it was saved, and a faulty one names its line."""

import importlib.util
from pathlib import Path

import pytest

from genohmm import InputError

WORKFLOWS = Path(__file__).parents[2] / "workflows"
spec = importlib.util.spec_from_file_location("sample_sheet", WORKFLOWS / "sample_sheet.py")
sample_sheet = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sample_sheet)

PLAIN = "name,genome,model\n007,a.fa,cpg\nMüller,/data/b.fa,own.yaml\n"
SAVED = {
    "plain": PLAIN.encode(),
    "Excel's UTF-8": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Excel's Unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "European Excel": ("sep=;\n" + PLAIN.replace(",", ";") + ";;\n").encode("cp1252"),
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
    return [(s.name, s.genome, s.model) for s in sample_sheet.read_sheet(path, []).values()]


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
    ],
)
def test_a_faulty_sheet_is_refused(text, message, tmp_path):
    (tmp_path / "sheet").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "sheet")


def test_the_shipped_sheet_names_files_that_exist():
    assert [Path(genome).exists() for _, genome, _ in read(WORKFLOWS / "samples.csv")] == [True] * 2
