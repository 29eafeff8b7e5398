"""Reading alignments, and reading and writing HMMER3 files."""

import gzip
import re

import numpy as np
import pytest
from Bio import AlignIO

from genohmm import InputError
from genohmm.applications.profiles.alignment_formats import read_alignments
from genohmm.applications.profiles.hmmer_format import profile_text
from genohmm.applications.profiles.library import load_library
from genohmm.applications.profiles.text_files import text_files

ROWS = ["ACDEF-HIK", "AC-EFGHIK", "ACDEFGH--"]
FORMS = {
    "x.sto": "# STOCKHOLM 1.0\na ACDEF\nb AC-EF\nc ACDEF\n#=GR c SS HHHHH\n\n"
    "a -HIK\nb GHIK\nc GH--\n//\n",
    "x.afa": ">a one\nACDEF\n-HIK\n>b\nAC-EFGHIK\n\n>c\nACDEFGH--",
    "x.aln": "CLUSTAL W\n\na ACDEF 5\nb AC-EF 4\nc ACDEF 5\n  ** **\n\na -HIK\nb GHIK\nc GH--\n",
}
SAVED = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "from a web page": lambda text: text.replace(" ", "\xa0").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def read(path):
    return [one for file in text_files(path, "alignment") for one in read_alignments(file)]


def rows_of(alignment):
    return [row.tobytes().decode() for row in alignment.rows]


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", FORMS)
def test_every_format_is_read_however_it_was_saved(name, saved, save):
    (alignment,) = read(save(SAVED[saved](FORMS[name]), name))
    assert (alignment.name, rows_of(alignment)) == ("x", ROWS)


def test_a2m_without_dots_gets_room_for_its_insertions(save):
    (alignment,) = read(save(">a\nACdeF-\n>b\nkA-FG\n", "x.a2m"))
    assert rows_of(alignment) == [".ACdeF-", "kA-..FG"]
    assert alignment.reference.tolist() == [False, True, True, False, False, True, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ">a\nACDE\n>b\nACD\n>c\nACDE\n",
            "line 3: 'b' has 3 columns, but 'a' has 4",
        ),
        (">a\nAC%E\n", "line 2: 'a' holds '%'"),
        ("", "line 1: the file is empty"),
        ("HMMER3/f\n", "holds profiles"),
    ],
)
def test_a_bad_alignment_is_refused_with_its_line(text, message, save):
    with pytest.raises(InputError, match=message):
        read(save(text, "x.afa"))


def test_published_alignments_are_read_as_biopython_reads_them(proteins):
    formats = {".sth": "stockholm", ".txt": "stockholm", ".aln": "clustal", ".fa": "fasta"}
    paths = [path for path in proteins.glob("alignment_forms/*/*") if ".bad." not in path.name]
    compared = 0
    for path in paths:
        rows = [re.sub(r"\W", "-", row) for row in rows_of(read(path)[0])]
        if path.suffix in formats:
            theirs = next(AlignIO.parse(path, formats[path.suffix]))
            assert rows == [re.sub(r"\W", "-", str(row.seq)) for row in theirs], path
            compared += 1
    assert compared > 25


@pytest.mark.parametrize(("case", "line"), list(enumerate([1, 4, 4, 4, 4, 3, 3, 2], 1)))
def test_published_malformed_alignments_are_refused(proteins, case, line):
    with pytest.raises(InputError, match=f", line {line}: "):
        read(proteins / f"alignment_forms/easel/stockholm.bad.{case}")


def test_published_profiles_are_read_and_written_back(proteins, save):
    for path in [*proteins.glob("pairs/*.hmm"), *proteins.glob("profiles/*.hmm.gz")]:
        text = (gzip.decompress if path.suffix == ".gz" else bytes)(path.read_bytes()).decode()
        profiles = load_library(path)
        assert [one.name for one in profiles] == re.findall(r"^NAME +(\S+)", text, re.M)
        first, (again,) = profiles[0], load_library(save(profile_text(profiles[0]), "again.hmm"))
        assert (again.cutoffs, again.tails) == (first.cutoffs, first.tails)
        np.testing.assert_allclose(again.emissions, first.emissions, rtol=1e-5)  # 5 decimals
        np.testing.assert_allclose(again.transitions, first.transitions, rtol=1e-5)


@pytest.mark.parametrize("saved", SAVED)
def test_a_library_is_read_however_it_was_saved(libraries, saved, save):
    found = load_library(save(SAVED[saved](libraries.protein.read_text()), "x.hmm"))
    assert "".join(map(profile_text, found)).count("GA    25.00 20.00") == 2
    np.testing.assert_array_equal(found[1].emissions, load_library(libraries.protein)[1].emissions)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:60], "cut short"),
        (lambda text: text[:5000], "cut short"),
        (lambda text: text[:-4], "cut short"),
        (lambda text: text.replace("HMMER3/f", "HMMER2.0"), "line 1: .*hmmconvert"),
        (lambda text: text.replace("LENG  80", "LENG  81"), "81 columns of its LENG"),
        (lambda text: re.sub(r"(\n +7 +)\S+", r"\g<1>0.0", text), r"line \d+: expected 20 emi"),
        (lambda text: "", "holds no profile"),
    ],
)
def test_a_damaged_library_is_refused(libraries, change, message, save):
    with pytest.raises(InputError, match=message):
        load_library(save(change(libraries.protein.read_text()), "x.hmm"))
