"""The figures of docs/cpg-islands.md. Needs `newcpgreport`, from EMBOSS, for the peer's rows.

python benchmarks/accuracy_cpg.py DATA [--structures]
"""

import argparse
import logging
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import genohmm
from cpg_model.data import GENOMES, Piece, deal, read_pieces
from cpg_model.fit import fit
from cpg_model.judging import marks, newcpgreport, run, scores
from cpg_model.parameters import SHIPPED, STRUCTURES
from genohmm.api.opening import open_reader
from genohmm.evaluation.measures import touching
from genohmm.results.summary import summarise

SENSITIVE = {"threshold": 0.07}
WITHOUT_ISLANDS = (
    "bacteria/ecoli_K12.fna.gz",
    "bacteria/mtuberculosis_H37Rv.fna.gz",
    "bacteria/mgenitalium_G37.fna.gz",
    "yeast/yeast_R64.fna.gz",
)

Folds = list[tuple[list[Piece], dict]]
"""Pieces, with a model that was fitted without them."""


def show(title: str, rows: Iterable[dict] | pd.DataFrame) -> None:
    table = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows))
    print(f"\n{title}\n{table.to_string(index=False, float_format='{:.3f}'.format)}", flush=True)


def of(species: str, pieces: list[Piece]) -> list[Piece]:
    return [piece for piece in pieces if piece.species == species]


def cross_validate(pieces: list[Piece], structure: str) -> Folds:
    return [
        (fold, fit([piece for piece in pieces if piece not in fold], STRUCTURES[structure]))
        for fold in deal(pieces)
    ]


def run_folds(folds: Folds, species: str, scratch: Path, **options) -> list[genohmm.Result]:
    return [run(of(species, fold), model, scratch, **options) for fold, model in folds]


def pooled(results: list[genohmm.Result], **rules) -> pd.DataFrame:
    return pd.concat([result.features(**rules) for result in results], ignore_index=True)


def settings(
    species: str, pieces: list[Piece], folds: Folds, usual: list[genohmm.Result], scratch: Path
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Calls on one species. All are held out, but those marked as fitted to it."""
    own = of(species, pieces)
    yield "default", pooled(usual)
    yield "sensitive", pooled(usual, **SENSITIVE)
    for threshold in (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7):
        yield f"threshold {threshold}", pooled(usual, threshold=threshold)
    yield "Viterbi", pooled(usual, decoding="viterbi")
    for name, options in {
        "masked": {"mask_lowercase": True},
        "untrained": {"command": genohmm.decode},
        "100 iterations": {"iterations": 100, "tolerance": 0},
    }.items():
        yield name, pooled(run_folds(folds, species, scratch, **options))
    other = fit([piece for piece in pieces if piece not in own], STRUCTURES[SHIPPED])
    yield "from the other species", run(own, other, scratch).features()
    yield "shipped (fitted to it)", run(own, "cpg", scratch).features()
    yield "shipped, masked (fitted to it)", run(own, "cpg", scratch, mask_lowercase=True).features()
    yield "cpg-textbook, untrained", run(own, "cpg-textbook", scratch, genohmm.decode).features()
    if shutil.which("newcpgreport"):
        yield "newcpgreport", newcpgreport(own, scratch, masked=False)
        yield "newcpgreport, masked", newcpgreport(own, scratch, masked=True)
    yield "UCSC", marks(own, "islands")


def shares(flags: np.ndarray, values: Iterable[float], edges: list[float]) -> pd.DataFrame:
    groups = pd.Series(flags).groupby(pd.cut(list(values), edges, right=False), observed=False)
    return groups.agg(count="size", share="mean").reset_index(names="from, to")


def show_errors(calls: pd.DataFrame, pieces: list[Piece]) -> None:
    truth = marks(pieces, "islands")
    right, found = touching(calls, truth)
    letters = {piece.name: np.frombuffer(piece.letters, np.uint8) for piece in pieces}
    repeat = [(letters[c.chrom][c.start : c.end] >= ord("a")).mean() for c in calls.itertuples()]
    lengths = truth["end"] - truth["start"]
    show("Islands found, by length", shares(found, lengths, [0, 300, 500, np.inf]))
    show("Calls right, by share of repeat", shares(right, repeat, [0, 0.5, np.inf]))
    show("Calls right, by confidence", shares(right, calls["confidence"], [0, 0.6, 0.75, 0.9, 2]))


def short_sequences(folds: Folds, scratch: Path) -> Iterator[dict]:
    """Recall of held-out human islands when each, with its flanks, is the whole input."""
    loci = [
        (piece, bounds, model)
        for fold, model in folds
        for piece in of("human", fold)
        for bounds in piece.islands
    ][::20]
    for command, flank in (("decode", 1000), ("run", 1000), ("run", 10_000), ("run", 500_000)):
        found = 0
        for piece, (start, end), model in loci:
            first = max(start - flank, 0)
            locus = replace(piece, letters=piece.letters[first : end + flank])
            calls = run([locus], model, scratch, getattr(genohmm, command)).features()
            found += any((calls["start"] < end - first) & (calls["end"] > start - first))
        yield {"command": command, "flank": flank, "islands": len(loci), "found": found}


def without_islands(data: Path, scratch: Path) -> Iterator[dict]:
    for name in WITHOUT_ISLANDS:
        for command in (genohmm.run, genohmm.decode):
            result = command(data / name, "cpg", scratch / "other.zarr", update=True, quiet=True)
            calls, notes = result.features(), summarise(open_reader(result.path))["warnings"]
            yield {
                "genome": name,
                "command": command.__name__,
                "calls": len(calls),
                "over 0.9": (calls["confidence"] > 0.9).sum(),
                "warnings": " | ".join(note[:45] for note in notes),
            }


def compare_structures(data: Path) -> None:
    pieces, rows = read_pieces(data), []
    for structure in STRUCTURES:
        folds = cross_validate(pieces, structure)
        for species in GENOMES:
            with TemporaryDirectory() as scratch:
                calls = pooled(run_folds(folds, species, Path(scratch)))
            found = scores(calls, of(species, pieces))
            rows.append({"structure": structure, "species": species, **found})
    show("CpG islands: model structures, held out", rows)


def main(data: Path) -> None:
    # Hundreds of runs would each warn; those that matter here go into the last table.
    logging.getLogger("genohmm").setLevel(logging.ERROR)
    if not shutil.which("newcpgreport"):
        print("newcpgreport is not installed (Debian: emboss), so its rows are left out.")
    pieces, held_out = read_pieces(data), []
    folds = cross_validate(pieces, SHIPPED)
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        for species in GENOMES:
            usual, own = run_folds(folds, species, scratch), of(species, pieces)
            held_out += usual
            called = settings(species, pieces, folds, usual, scratch)
            rows = ({"setting": name, **scores(calls, own)} for name, calls in called)
            show(f"CpG islands: {species}, {len(marks(own, 'tss'))} transcription starts", rows)
        show_errors(pooled(held_out), pieces)
        show("Islands found in short sequences", short_sequences(folds, scratch))
        show("Genomes without islands", without_islands(data, scratch))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of annotated genomes")
    parser.add_argument("--structures", action="store_true", help="compare model structures")
    arguments = parser.parse_args()
    (compare_structures if arguments.structures else main)(arguments.data)
