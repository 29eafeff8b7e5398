"""The labelled genomes, cut into pieces that are dealt into folds."""

import gzip
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

GENOMES = {"human": "human/hg38_regions.fa.gz", "mouse": "mouse/mm10_regions.fa.gz"}
FOLDS = 3
_LONGEST = 3_000_000  # longer regions are cut up: one of them holds half of the human islands


@dataclass(frozen=True, eq=False)
class Piece:
    species: str
    name: str
    letters: bytes
    islands: np.ndarray  # (island, 2)
    tss: np.ndarray  # (transcription start, 2), for judging only


def read_records(path: Path) -> dict[str, bytes]:
    records = (record.partition(b"\n") for record in gzip.decompress(path.read_bytes()).split(b">"))
    return {head.split()[0].decode(): b"".join(body.split()) for head, _, body in records if head}


def _within(bed: pd.DataFrame, contig: str, start: int, end: int) -> np.ndarray:
    own = bed[(bed["chrom"] == contig) & bed["start"].between(start, end - 1)]
    return own[["start", "end"]].to_numpy().clip(start, end) - start


def read_pieces(data: Path) -> list[Piece]:
    pieces = []
    for species, name in GENOMES.items():
        beds = [
            pd.read_table(data / species / file, names=["chrom", "start", "end"], usecols=[0, 1, 2])
            for file in ("islands.bed", "tss.bed")
        ]
        for contig, letters in read_records(data / name).items():
            parts = FOLDS if len(letters) > _LONGEST else 1
            for part in range(parts):
                start, end = len(letters) * part // parts, len(letters) * (part + 1) // parts
                marks = (_within(bed, contig, start, end) for bed in beds)
                pieces.append(Piece(species, f"{contig}.{part}", letters[start:end], *marks))
    return pieces


def deal(pieces: list[Piece]) -> list[list[Piece]]:
    """Folds that share each species' islands about evenly."""
    folds: list[list[Piece]] = [[] for _ in range(FOLDS)]
    for species in GENOMES:
        held = np.zeros(FOLDS)
        for piece in sorted(pieces, key=lambda piece: -len(piece.islands)):
            if piece.species == species:
                folds[held.argmin()].append(piece)
                held[held.argmin()] += len(piece.islands)
    return folds
