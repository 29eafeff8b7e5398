"""Calling islands in pieces, with genohmm or with EMBOSS, and scoring the calls."""

import re
import subprocess
from pathlib import Path
from tempfile import mkdtemp

import pandas as pd

import genohmm
from genohmm.evaluation.measures import by_base, by_feature, touching

from .data import Piece


def write_fasta(records: dict[str, bytes], scratch: Path) -> Path:
    path = Path(mkdtemp(dir=scratch), "genome.fa")
    path.write_bytes(b"".join(b">%s\n%s\n" % (n.encode(), text) for n, text in records.items()))
    return path


def run(pieces: list[Piece], model, scratch: Path, command=genohmm.run, **options):
    """The product itself, on a genome of only these pieces."""
    genome = write_fasta({piece.name: piece.letters for piece in pieces}, scratch)
    return command(genome, model, genome.with_suffix(".zarr"), quiet=True, **options)


def newcpgreport(pieces: list[Piece], scratch: Path, masked: bool) -> pd.DataFrame:
    """EMBOSS with its defaults, which ignores case: so masking writes N."""
    rows = []
    for piece in pieces:
        letters = re.sub(rb"[a-z]", b"N", piece.letters) if masked else piece.letters
        command = ["newcpgreport", write_fasta({"piece": letters}, scratch), "-auto", "-stdout"]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        found = re.findall(r"^FT +CpG island +(\d+)\.\.(\d+)", report, re.M)
        rows += [(piece.name, int(first) - 1, int(last)) for first, last in found]
    return pd.DataFrame(rows, columns=["chrom", "start", "end"])


def marks(pieces: list[Piece], kind: str) -> pd.DataFrame:
    """The pieces' `islands` or `tss`."""
    rows = [(piece.name, *bounds) for piece in pieces for bounds in getattr(piece, kind).tolist()]
    return pd.DataFrame(rows, columns=["chrom", "start", "end"])


def scores(calls: pd.DataFrame, pieces: list[Piece]) -> dict[str, float]:
    truth = marks(pieces, "islands")
    islands = by_feature(calls, truth)
    return {
        "calls": len(calls),
        "recall": islands.recall,
        "precision": islands.precision,
        "island F1": islands.f1,
        "base F1": by_base(calls, truth).f1,
        "starts covered": int(touching(calls, marks(pieces, "tss"))[1].sum()),
    }
