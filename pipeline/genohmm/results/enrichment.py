"""How much commoner each kind of annotated feature is in each label than in the whole genome."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from genohmm.annotation.features import (
    WHOLE_CONTIGS,
    choose_types,
    features_of,
    names_kinds,
    pieces_of,
    types_in,
    with_cds_in_capitals,
)
from genohmm.annotation.frames import contig_numbers
from genohmm.annotation.intervals import Intervals, read_annotation
from genohmm.ranges import covered, union
from genohmm_kernels.arrays import Ints

from .composition import row_noun, segments
from .origins import cut_at_origins
from .reader import ResultReader
from .state_paths import labels_of_states

_FEW = 12


def read_annotations(paths: Sequence[Path]) -> dict[str, Intervals]:
    """By the name that each goes by in a picture or a table."""
    stems = {path: Path(path.name.removesuffix(".gz")).stem for path in paths}
    are_distinct = len(set(stems.values())) == len(stems)
    return {
        stem if are_distinct else str(path): read_annotation(path) for path, stem in stems.items()
    }


def _kinds(
    reader: ResultReader, title: str, intervals: Intervals, types: Sequence[str]
) -> Iterator[tuple[str, Ints]]:
    """The rows of each type of a GFF, or of each name that many rows of a BED file share."""
    intervals = with_cds_in_capitals(intervals, types)
    every = [name for name in types_in(intervals) if name not in WHOLE_CONTIGS]
    chosen = choose_types(intervals, types or (every if intervals.has_types else []), usual=[])
    features = features_of(intervals, chosen)
    pieces = pieces_of(intervals, features)
    numbers = contig_numbers(pieces, reader.contigs)
    named = set(pieces.name)
    # In a short file even a kind may come only once. A number marks a single feature's name.
    are_words = not any(map(str.isdigit, "".join(named))) and len(named) <= _FEW
    is_by_name = intervals.has_types or are_words or names_kinds(len(named), len(features))
    labels, members = labels_of_states(reader, named), defaultdict(list)
    for row in pieces.rows:
        if (number := numbers[row.contig]) >= 0:
            kind = row.name if is_by_name and row.name not in ("", ".") else title
            members[labels.get(row.name, kind)].append((number, row.start, row.end))
    for kind, own in members.items():
        yield kind, union(cut_at_origins(reader.contigs, *np.array(own).T)[0])


def enrichment(
    reader: ResultReader, files: dict[str, Intervals], types: Sequence[str]
) -> dict[str, dict[str, Any]]:
    """By kind, its `share` of what was decoded and its `fold` in each label, as plain data.

    A fold is the kind's share of the label over its share of all, and None if either has nothing.
    """
    kinds: dict[str, Ints] = {}
    for title, intervals in files.items():
        for kind, rows in _kinds(reader, title, intervals, types):
            kinds[f"{kind} ({title})" if kind in kinds else kind] = rows
    size = len(reader.labels)
    totals, shared = np.zeros(size), np.zeros((len(kinds), size))
    for labels, runs in segments(reader):
        totals += np.bincount(labels, np.diff(runs)[:, 0], size)
        for own, rows in zip(shared, kinds.values(), strict=True):
            own += np.bincount(labels, covered(runs, rows), size)
    found = {}
    for kind, own in zip(kinds, shared, strict=True):
        share = own.sum() / max(totals.sum(), 1)
        folds = [
            n / total / share if total and share else None
            for n, total in zip(own, totals, strict=True)
        ]
        found[kind] = {"share": share, "fold": dict(zip(reader.labels, folds, strict=True))}
    return found


def fold_text(fold: float | None) -> str:
    return "-" if fold is None else f"{fold:.2f}"


def enrichment_rows(reader: ResultReader, found: dict[str, dict[str, Any]]) -> list[list[str]]:
    """A table, with its header, and last the share of each kind."""
    rows = [[row_noun(reader), *found]]
    for label in reader.labels:
        rows.append([label, *(fold_text(own["fold"][label]) for own in found.values())])
    return [*rows, ["share of all", *(f"{own['share']:.2%}" for own in found.values())]]
