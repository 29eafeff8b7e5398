"""What is wrong or ambiguous is refused with its file, line and cause."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from genohmm.errors import InputError
from genohmm.genome import streams
from support.genomes import bgzip, fasta_text, genbank_text, read, two_bit

CLEAN = fasta_text().encode()
GENBANK = genbank_text({"x": "acgt" * 20})
PROTEIN = "MKTAYIAKQRQISFVKSHFSRQLEERLGLIEVQ"


def archive(kind):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w") as file:
            file.writestr("a.fa", CLEAN)
    else:
        with tarfile.open(fileobj=buffer, mode="w:gz") as file:
            file.addfile(tarfile.TarInfo("a.fa"))
    return buffer.getvalue()


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :]


WRONG = {
    "empty": (b"", None, "the file is empty"),
    "blank": ("\n \n", None, "the file is empty"),
    "empty gzip": (gzip.compress(b""), None, "the file is empty"),
    "no header": ("\nACGT\n", 2, "not FASTA"),
    "lost first header": ("chr1 human\nACGT\n>b\nAC\n", 1, "not FASTA"),
    "numbered lines without a header": ("1 acgt acgt\n>b\nAC\n", 1, "not FASTA"),
    "binary": (bytes(range(128, 256)), 1, "not FASTA"),
    "duplicate": (">a\nAC\n\n>b\n>a two\nGT\n", 5, "a second record named 'a'"),
    "no name": (">a\nAC\n> \nGT\n", 3, "without a name"),
    "control character": (">a\x1b[0m\nAC\n", 1, "control character"),
    "protein": (f">a\nACGT\n>p\n{PROTEIN}\n", 4, "record 'p' holds 'I', .* not in the model's"),
    "alignment": (">a\nACGT\nAC--GT\n", 3, "alignment gap"),
    "CRLF counted once": (">a\r\nACGT\r\n;x\r\nAC.T\r\n", 4, "alignment gap"),
    "CR": (">a\rACGT\rAC?T\r", 3, "holds '\\?'"),
    "UTF-16": (">a\nACGT\nAC?T\n".encode("utf-16"), 3, "holds '\\?'"),
    "after a title": ("My own genome\n\n>a\nAC?T\n", 4, "holds '\\?'"),
    "mid-line >": (">a\nACGT\nAC>b\nGT\n", 3, "'>' in mid-line"),
    "zero-filled": (b">a\nACGT\n" + bytes(99), 3, "byte 0x00.*damaged"),
    "qualities": (">a\n" + "40 " * 30, 2, "numbers rather than letters"),
    "FASTQ": ("@r1\nACGT\n+\n>III\n", 1, "FASTQ"),
    "FASTQ in gzip": (gzip.compress(b"@r1\r\nACGT\r\n+\r\nIIII\r\n"), 1, "FASTQ"),
    "SAM": ("@HD\tVN:1.6\nread\t0", 1, "alignments"),
    "HTML": ("\n<!DOCTYPE html\n><title>404</title>", 1, "HTML"),
    "JSON": ('{"error": "rate limit"}', 1, "failed download"),
    "LFS": ("version https://git-lfs.github.com/spec/v1\n", 1, "git lfs pull"),
    "GFF": ("##gff-version 3\n##FASTA\n>a\nAC\n", 1, "an annotation"),
    "cut EMBL": ("ID   X56734; SV 1;\n", 1, "EMBL record that starts here is cut short"),
    "PIR": (">DL;name\nA cat\nACGT*\n", 1, "PIR"),
    "RTF": ("{\\rtf1\\ansi\n>a\nAC", 1, "plain text"),
    "zip": (archive("zip"), 1, "zip archive. Unpack"),
    "tar": (archive("tar"), 1, "tar archive. Unpack"),
    "cut gzip": (gzip.compress(CLEAN)[:-4], None, "gzip data is cut short"),
    "damaged gzip": (
        flipped(gzip.compress(CLEAN), -6 + len(gzip.compress(CLEAN))),
        None,
        "damaged",
    ),
    "text after gzip": (gzip.compress(CLEAN) + b">b\nAC\n", None, "damaged"),
    "bgzip cut between members": (bgzip(CLEAN)[:-28], None, "cut short"),
    "cut bgzip, then gzip": (bgzip(CLEAN)[:-28] + gzip.compress(b"AC"), None, "cut short"),
    "gzip, then cut bgzip": (gzip.compress(b">z\n") + bgzip(CLEAN)[:-28], None, "cut short"),
    "cut xz": (lzma.compress(CLEAN)[:-9], None, "xz data is cut short"),
    "bzip2, second part": (bz2.compress(CLEAN) + flipped(bz2.compress(b"A"), 5), None, "damaged"),
    "cut zstd": (b"\x28\xb5\x2f\xfd\x20\x08\x41\0\0>a\nAC", None, "zstd data is cut short"),
    "cut UTF-16": (">a\nACGT".encode("utf-16")[:-1], None, "UTF-16 text is damaged"),
    "cut 2bit": (two_bit()[:-1], None, "2bit file is cut short"),
    "2bit files joined": (two_bit() * 2, None, "goes on after its last record"),
    "2bit joined after padding": (two_bit() + bytes(9) + two_bit(), None, "goes on after"),
    "later 2bit": (flipped(two_bit(), 4), None, "version 16"),
    "cut GenBank": (GENBANK + GENBANK[:-30].replace("x ", "y "), 9, "cut short"),
    "GenBank short of a line": (GENBANK.replace("61 acgt", "61 "), 1, "80 letters, but has 76"),
    "GenBank without sequence": (GENBANK.split("ORIGIN")[0] + "CONTIG x\n//\n", 1, "no sequence"),
    "GenBank then FASTA": (GENBANK + ">b\nAC\n", 9, "expected a GenBank LOCUS"),
    "GenBank letter": (GENBANK.replace("61 a", "61 e"), 7, "record 'x' holds 'E'"),
}


@pytest.mark.parametrize("case", WRONG)
def test_the_message_gives_file_line_and_cause(case, save, cache):
    content, line, cause = WRONG[case]
    path = save(content)
    with pytest.raises(InputError, match=cause) as caught:
        read(path)
    assert str(caught.value).startswith(f"{path}, line {line}: " if line else f"{path}: ")
    assert not [entry for entry in (cache / "genomes").glob("*") if entry.is_dir()]


def test_lines_are_counted_across_blocks(save, block):
    with pytest.raises(InputError, match=r"line 3002: .* alignment gap"):
        read(save(">a\r\n" + "ACGT\r\n" * 3000 + "AC-T\r\n"))


@pytest.mark.parametrize(
    ("letters", "hint"), [(PROTEIN, "looks like protein"), ("ACGTXXXXAC", "replace it with N")]
)
def test_the_likely_reason_for_a_wrong_letter_is_given(letters, hint, save):
    with pytest.raises(InputError, match=hint):
        read(save(f">a\n{letters}\n"))


def test_wrong_letters_from_damaged_gzip_are_blamed_on_the_damage(save):
    stored = gzip.compress(b">a\n" + b"ACGT\n" * 200_000, compresslevel=0)
    with pytest.raises(InputError, match="gzip data is damaged"):
        read(save(stored.replace(b"ACGT", b"AC-T", 1)))


@pytest.mark.parametrize("record", [">r0\nA", ">r39990\nA", ">\nA", ">\x07\nA", ">x\n-"])
def test_one_fault_among_thousands_of_short_records(record, save):
    text = "".join(f">r{n}\nACGT\n" for n in range(40_000))
    with pytest.raises(InputError, match=f"line {80_001 + ('-' in record)}: "):
        read(save(f"{text}{record}\n>last\nA\n>end\nA\n"))


def test_an_endless_header_is_refused(save, monkeypatch):
    monkeypatch.setattr(streams, "LONGEST_LINE", 1 << 20)
    with pytest.raises(InputError, match="line 3: a header or comment longer than the limit of 1"):
        read(save(">a\nAC\n>b " + "x" * (2 << 20)))


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "No such file"), ("", "empty"), ("hello\n", "not FASTA")]
)
def test_the_command_exits_2_with_one_line(content, cause, cli, save, tmp_path):
    path = tmp_path / "absent.fa" if content is None else save(content)
    done = cli("score", path, "-m", "gc-content")
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert str(path) in done.err and cause in done.err
